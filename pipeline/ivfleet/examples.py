"""The published curves and datasheets that ship with the package."""

from pathlib import Path

from ivfleet.errors import UsageError
from ivfleet.filesystems import naming_failures
from ivfleet.output_files import written_whole

EXAMPLES = {
    "rtc_france": "RTC France cell, 33 °C (Easwarakhanthan et al. 1986)",
    "photowatt_pwp201": "Photowatt PWP201, 36 cells, 45 °C (Easwarakhanthan et al. 1986)",
    "stm6_40_36": "STM6-40/36, 36 cells, 51 °C (Tong and Pora 2016)",
    "stp6_120_36": "STP6-120/36, 36 cells, 55 °C (Tong and Pora 2016)",
    "tong2016_datasheets": "97 datasheets at 25 °C (Tong and Pora 2016)",
}


def example(name: str = "rtc_france") -> Path:
    """Give the path of a published curve that ships with ivfleet.

    Parameters
    ----------
    name : str, default "rtc_france"
        A measured curve, in volts and amperes: "rtc_france" (one cell at 33 °C) or
        "photowatt_pwp201" (36 cells at 45 °C) from [1]_, and "stm6_40_36" (36 cells at 51 °C) or
        "stp6_120_36" (36 cells at 55 °C) from [2]_. "tong2016_datasheets" is the table of 97
        datasheets in [2]_.

    Returns
    -------
    pathlib.Path
        A CSV file inside the installed package. Copy it before changing it.

    References
    ----------
    .. [1] T. Easwarakhanthan, J. Bottin, I. Bouhouch and C. Boutrit, "Nonlinear minimization
       algorithm for determining the solar cell parameters with microcomputers", International
       Journal of Solar Energy 4, 1-12, 1986.
    .. [2] N. T. Tong and W. Pora, "A parameter extraction technique exploiting intrinsic
       properties of solar cells", 2016.

    Examples
    --------
    >>> import ivfleet, pandas as pd
    >>> pd.read_csv(ivfleet.example("rtc_france")).shape
    (26, 2)
    """
    if name not in EXAMPLES:
        raise UsageError(f"there is no example {name!r}; choose one of {', '.join(EXAMPLES)}")
    return Path(__file__).with_name("data") / f"{name}.csv"


def write_examples(folder: Path) -> dict[str, Path]:
    """Copy every example into a folder, unless that would overwrite some other file."""
    copies = {name: folder / example(name).name for name in EXAMPLES}
    with naming_failures(str(folder)):
        for name, copy in copies.items():
            if copy.exists() and copy.read_bytes() != example(name).read_bytes():
                raise UsageError(f"{copy} is not the example; move it, or choose another folder")
        folder.mkdir(parents=True, exist_ok=True)
    for name, copy in copies.items():
        with written_whole(copy) as file:
            file.write(example(name).read_bytes())
    return copies
