"""The curves of a module that most need a look."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING

import pandas as pd

from ivfleet.analysis.compute import map_items
from ivfleet.analysis.measured_curves import CurveReader, MeasuredCurve, Unavailable
from ivfleet.fitting import in_words
from ivfleet.reports.curve_figure import Fit
from ivfleet.reports.document.panels import draw_fit, relative_errors
from ivfleet.reports.document.picture import Picture, picture
from ivfleet.storage.reading import Snapshot
from ivfleet_extractors.codes import CAUTION, Status

if TYPE_CHECKING:
    from distributed import Client

SHOWN = 3


@dataclass(frozen=True)
class WorstFit:
    fit: Fit
    """Its row in words, with the `reason` that it is shown."""
    source: str
    picture: Picture | None = None
    why_not_drawn: str = ""
    """Why there is no picture."""
    leaves_points_out: bool = False


def choose_worst(rows: pd.DataFrame) -> pd.DataFrame:
    """A few rows, each with its `reason`.

    The largest errors tend to be of one kind, such as shade, so each criterion gives only one.
    """
    fits = rows[rows["status"] == Status.OK]
    if fits.empty:
        varied = rows.drop_duplicates("status").index.append(rows.index[:SHOWN]).unique()
        return rows.loc[varied[:SHOWN]].assign(reason="No fit")
    errors = fits["rmse"]
    criteria = {
        "Largest RMSE" if len(fits) > 1 else "RMSE": errors,
        "Largest for its Isc": relative_errors(fits).dropna(),
        "Largest unflagged": errors[fits["flags"] & int(CAUTION) == 0],
    }
    reasons: dict[Hashable, str] = {}
    for reason, values in criteria.items():
        if len(values):
            reasons.setdefault(values.idxmax(), reason)
    others = errors.drop(list(reasons)).nlargest(SHOWN - len(reasons))
    reasons |= dict.fromkeys(others.index, "Next largest")
    return rows.loc[list(reasons)].assign(reason=list(reasons.values()))


def draw_worst(
    store: Snapshot, choices: Sequence[pd.DataFrame], client: "Client | None"
) -> list[list[WorstFit]]:
    """Draw each module's choice. A source is read once, however many modules it holds."""
    if not choices:
        return []
    rows = pd.concat(choices, ignore_index=True)
    by_source = [own for _, own in rows.groupby("source")]
    drawn: dict[int, WorstFit] = {}
    for fits in map_items(partial(_draw_source, store=store), by_source, client):
        drawn |= fits
    in_order = (drawn[label] for label in rows.index)
    return [list(islice(in_order, len(choice))) for choice in choices]


def _draw_source(rows: pd.DataFrame, store: Snapshot) -> dict[int, WorstFit]:
    source = store.catalog.inputs[rows["source"].iloc[0]].name
    curves, fits = CurveReader(store).read(rows), in_words(rows).to_dict("records")
    return {
        label: _worst_fit(fit, source, curve)
        for label, fit, curve in zip(rows.index, fits, curves, strict=True)
    }


def _worst_fit(fit: Fit, source: str, curve: MeasuredCurve | Unavailable) -> WorstFit:
    if isinstance(curve, Unavailable):
        return WorstFit(fit, source, why_not_drawn=curve.message)
    if not len(curve.voltage):
        return WorstFit(fit, source, why_not_drawn="The record has no points.")
    drawn = picture(fit["reason"], partial(draw_fit, curve=curve, fit=fit))
    return WorstFit(fit, source, drawn, leaves_points_out=len(curve.left_out[0]) > 0)
