"""The direction of sweeps, and the hysteresis between a forward and a reverse one."""

import re
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ivfleet_extractors.codes import SweepDirection
from ivfleet_extractors.curves import Floats

_CAPITAL = r"(?<=[a-z])(?=[A-Z])"
_DIRECTION = re.compile(
    rf"(?:(?<![A-Za-z])|{_CAPITAL})"
    r"(?i:(?P<FORWARD>forwards?|fwd?|for(?! [a-z]))|(?P<REVERSE>reversed?|rev|rv|backwards?|bwd?))"
    rf"(?:(?![A-Za-z])|{_CAPITAL})"
)
_LONGEST_PAUSE = np.timedelta64(10, "m")
_SAME_LIGHT = 0.05


def labelled_directions(labels: Sequence[str], by_order: NDArray[np.int8]) -> NDArray[np.int8]:
    """A label such as `b_for` beats the order of the points, which files often sort or share."""
    named = {label: _DIRECTION.search(label) for label in set(labels)}
    found = {label: SweepDirection[str(word.lastgroup)] for label, word in named.items() if word}
    if not found:
        return by_order
    return np.array([*map(found.get, labels, by_order.tolist())], np.int8)


def sweep_pairs(fits: pd.DataFrame) -> list[tuple[int, int]]:
    """The positions of each forward sweep and of the reverse sweep that belongs to it.

    The two have the same names but for a word of direction, follow each other among the curves of
    those names, and are close in time and irradiance as far as these are known.
    """
    directions = fits["sweep_direction"].tolist()
    if not {SweepDirection.FORWARD, SweepDirection.REVERSE} <= set(directions):
        return []
    times, light = fits["timestamp"].to_numpy(), fits["poa_global"].tolist()
    waiting: dict[Hashable, int] = {}
    pairs = []
    for row, names in enumerate(zip(fits["module"], fits["site"], fits["curve_id"], strict=True)):
        if not directions[row]:
            continue
        device = tuple(map(without_direction, names))
        other = waiting.pop(device, row)
        if (
            directions[other] == directions[row]
            or abs(times[other] - times[row]) > _LONGEST_PAUSE
            or abs(light[other] - light[row]) > _SAME_LIGHT * abs(light[row])
        ):
            waiting[device] = row
        else:
            pairs.append(
                (row, other) if directions[row] == SweepDirection.FORWARD else (other, row)
            )
    return pairs


def hysteresis_indices(fits: pd.DataFrame, pairs: list[tuple[int, int]]) -> Floats:
    """(P_reverse − P_forward) / P_reverse in both rows of each pair, and NaN in the others."""
    forward, reverse = np.array(pairs, np.int64).reshape(-1, 2).T
    power, indices = fits["p_mp_measured"].to_numpy(), np.full(len(fits), np.nan)
    indices[forward] = indices[reverse] = 1 - power[forward] / power[reverse]
    return indices


def without_direction(name: str) -> str:
    return _DIRECTION.sub("", name).strip(" _-.()")
