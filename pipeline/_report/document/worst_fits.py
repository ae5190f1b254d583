"""The curves of a module that most need a look."""

from dataclasses import dataclass
from functools import partial

import pandas as pd

from ivfleet._analysis.measured_curves import CurveReader, MeasuredCurve
from ivfleet._fit import in_words
from ivfleet._report.curve_figure import Fit
from ivfleet._report.document.panels import draw_fit
from ivfleet._report.document.picture import Picture, picture
from ivfleet._store.reading import Snapshot
from ivfleet.extractors._codes import CAUTION, Status

SHOWN = 3


@dataclass(frozen=True)
class WorstFit:
    reason: str
    fit: Fit
    source: str
    picture: Picture | None
    excuse: str
    """Why there is no picture."""


def choose_worst(rows: pd.DataFrame) -> dict[int, str]:
    """Why each row is chosen, by its label.

    The largest errors tend to be of one kind, such as shade, so each criterion gives only one.
    """
    fits = rows[rows["status"] == Status.OK]
    if fits.empty:
        commonest = rows.drop_duplicates("status").index.append(rows.index[:SHOWN]).unique()
        return dict.fromkeys(commonest[:SHOWN], "No fit")
    errors = fits["rmse"]
    criteria = {
        "Largest error": errors,
        "Largest for its current": (errors / fits["i_sc"].abs()).dropna(),
        "Largest with no flag of caution": errors[fits["flags"] & int(CAUTION) == 0],
    }
    chosen: dict[int, str] = {}
    for reason, values in criteria.items():
        if len(values):
            chosen.setdefault(int(values.idxmax()), reason if len(fits) > 1 else "The only fit")
    others = errors.drop(list(chosen)).nlargest(SHOWN - len(chosen))
    return chosen | dict.fromkeys(others.index, "Next largest error")


def worst_fits(store: Snapshot, rows: pd.DataFrame, per_area: bool) -> list[WorstFit]:
    reasons = choose_worst(rows)
    chosen = rows.loc[list(reasons)]
    curves = CurveReader(store).read(chosen)
    worst = []
    for reason, fit, curve in zip(
        reasons.values(), in_words(chosen).to_dict("records"), curves, strict=True
    ):
        drawn, excuse = None, "The record has no points."
        if not isinstance(curve, MeasuredCurve):
            excuse = curve.message
        elif len(curve.voltage):
            drawn = picture(reason, partial(draw_fit, curve=curve, fit=fit, per_area=per_area))
        source = store.catalog.inputs[fit["source"]].name
        worst.append(WorstFit(reason, fit, source, drawn, "" if drawn else excuse))
    return worst
