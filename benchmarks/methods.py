"""Every method on the published curves and the outdoor sets, and the other targets of each."""

import argparse
from importlib.resources import files

import pandas as pd

from benchmarks import datasheets, known_truth
from benchmarks.common import against_target, reference_data, show
from benchmarks.curve_sets import OUTDOOR
from ivfleet.analysis.comparison import PVLIB, compare, label

PUBLISHED = {
    "rtc_france": (1, 33),
    "photowatt_pwp201": (36, 45),
    "stp6_120_36": (36, 55),
    "stm6_40_36": (36, 51),
}
# For what the files do not say. Both only decide whether an ideality factor is in range.
ASSUMED = {"cells_in_series": 60, "temp_module": 40}


def main(arguments: list[str]) -> None:
    argparse.ArgumentParser(prog="./run bench methods", description=__doc__).parse_args(arguments)
    published_curves()
    if data := reference_data():
        for name in OUTDOOR:
            outdoor_set(data, name)
        known_truth.judge_parameters(data)
    datasheets.judge_published_table()


def by_method(summary):
    return summary.set_axis(list(map(label, summary["method"], summary["refined"])))


def published_curves():
    errors = {}
    for name, (cells, temperature) in PUBLISHED.items():
        path = str(files("ivfleet") / "data" / f"{name}.csv")
        summary = compare(path, cells_in_series=cells, temp_module=temperature).summary
        errors[name] = 1e3 * by_method(summary)["rmse"]
    show("Published curves: RMSE, mA", pd.DataFrame(errors))


def outdoor_set(data, name):
    path = data / "measured" / name
    plain, refined = (compare(path, refine, sample=10**6, **ASSUMED) for refine in (False, True))
    summary = by_method(plain.summary)
    as_good = (refined.fits["relative_rmse"] < 1.001).groupby(refined.fits["method"]).mean()
    table = pd.DataFrame(
        {
            "fitted, %": 100 * summary["share_fitted"],
            "RMSE, mA": 1e3 * summary["rmse"],
            "relative": summary["relative_rmse"],
            "µs": 1e6 * summary["seconds_per_curve"],
        }
    )
    table["refined as good, %"] = 100 * as_good.drop(PVLIB)
    show(f"{name}: {summary['curves'].iloc[0]} curves", table)
    others = table[~summary["method"].isin(["tslls", PVLIB])]
    slowest = others["µs"].max() / table["µs"].iloc[0]
    against_target(f"{name}: slowest other method's time over TSLLS refined", slowest, at_most=1)
    if name == "sandia":
        against_target(f"{name}: least share fitted, %", others["fitted, %"].min(), at_least=95)
