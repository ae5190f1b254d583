"""The figure file of one among the curves that are being fitted."""

import logging
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ivfleet.analysis.measured_curves import MeasuredCurve, measured_curve
from ivfleet.errors import UsageError
from ivfleet.readers import Batch
from ivfleet.readers.batches import UNKNOWN_SITE
from ivfleet.reports.curve_figure import Fit, curve_figure
from ivfleet.reports.style import figure_format, save
from ivfleet.text import counted
from ivfleet_extractors.options import FitOptions

logger = logging.getLogger("ivfleet")


class _Choice(NamedTuple):
    number: int
    curve: MeasuredCurve
    fit: Fit


class CurveFile:
    """Keeps only the curve that it will draw: that of `number`, or else the first with a fit."""

    def __init__(self, path: Path, number: int | None, options: FitOptions) -> None:
        figure_format(path)
        self._path, self._number, self._options = path, number, options
        self._seen = 0
        self._choice: _Choice | None = None

    def consider(self, batch: Batch, fits: pd.DataFrame) -> None:
        """`fits` has a row in words for each curve of the batch, and says if it is `simulated`."""
        fitted = (fits["status"] == "ok").to_numpy()
        if self._number:
            position = self._number - 1 - self._seen
            wanted = 0 <= position < len(fits)
        else:
            position = int(fitted.argmax())
            wanted = not self._choice or (self._choice.fit["status"] != "ok" and fitted[position])
        if wanted:
            (fit,) = fits.iloc[[position]].to_dict("records")
            curve = measured_curve(batch, position, self._options)
            self._choice = _Choice(self._seen + position + 1, curve, fit)
        self._seen += len(fits)

    def save(self) -> None:
        if not self._choice:
            held = counted(self._seen, "curve")
            raise UsageError(f"there is no curve {self._number} to draw: the input holds {held}")
        number, curve, fit = self._choice
        save(lambda: curve_figure(curve, fit, _title(fit), simulated=fit["simulated"]), self._path)
        if self._seen > 1 and not self._number:
            logger.info(
                "Drew curve %d of %d; choose another with --plot-curve.", number, self._seen
            )


def _title(fit: Fit) -> str:
    site = "" if fit["site"] == UNKNOWN_SITE else fit["site"]
    time = "" if fit["timestamp"] is pd.NaT else f"{fit['timestamp']:%Y-%m-%d %H:%M:%S}"
    return ", ".join(filter(None, [fit["module"], site, fit["curve_id"], time]))
