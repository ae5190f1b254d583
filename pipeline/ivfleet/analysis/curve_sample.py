"""A random sample of the curves that can be fitted, from a source of any size."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ivfleet.cleaning import prepare_batch
from ivfleet.errors import IvfleetError, ReadingError
from ivfleet.fitting.words import status_word
from ivfleet.readers import Batch, Problem
from ivfleet_extractors.codes import Flag, Status
from ivfleet_extractors.curves import Curves, Floats
from ivfleet_extractors.options import FitOptions


class Sample(NamedTuple):
    curves: Curves
    """Prepared, and in the source's order."""
    rows: pd.DataFrame
    """Their rows as read, indexed by position in the source."""
    read: int
    problems: tuple[Problem, ...]
    simulated: bool
    per_area: bool


def draw_sample(batches: Iterable[Batch], size: int, seed: int, options: FitOptions) -> Sample:
    """Every curve draws a lot and the lowest lots stay, so only the sample is ever held."""
    generator = np.random.default_rng(seed)
    kept: list[pd.DataFrame] = []
    points: dict[int, tuple[Floats, Floats]] = {}
    problems: list[Problem] = []
    rejected: Counter[int] = Counter()
    read, simulated, highest_lot = 0, False, 1.0
    for batch in batches:
        problems += batch.problems
        simulated |= bool(batch.metadata.get("simulated"))
        lots = generator.random(len(batch.rows))
        drawn = np.flatnonzero(lots < highest_lot)
        if len(drawn):
            prepared = prepare_batch(batch.take(drawn.tolist()), options)
            usable = drawn[prepared.table["status"] == Status.OK]
            rejected.update(prepared.table["status"].tolist())
            points |= {
                read + position: (voltage.copy(), current.copy())
                for position, (voltage, current) in zip(usable, prepared.curves, strict=True)
            }
            rows = batch.rows.iloc[usable].set_axis(read + usable).assign(lot=lots[usable])
            kept = [pd.concat([*kept, rows]).nsmallest(size, "lot").sort_index()]
            points = {position: points[position] for position in kept[0].index}
            if len(points) == size:
                highest_lot = kept[0]["lot"].max()
        read += len(batch.rows)
    if not points:
        causes = [*map(str, problems[:5])]
        causes += [f"{count:,} with status {status_word(code)}" for code, count in rejected.items()]
        kind = ReadingError if problems else IvfleetError
        raise kind("; ".join(["there is no curve to fit", *causes]))
    curves, rows = Curves.from_pairs(points.values()), kept[0].drop(columns="lot")
    return Sample(curves, rows, read, tuple(problems), simulated, _is_per_area(rows))


def _is_per_area(rows: pd.DataFrame) -> bool:
    densities = (rows["flags"] & Flag.PER_AREA.value) != 0
    if densities.any() and not densities.all():
        raise IvfleetError("currents and current densities cannot be compared; give --area")
    return bool(densities.any())
