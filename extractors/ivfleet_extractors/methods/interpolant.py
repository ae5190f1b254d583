"""The shape-preserving piecewise cubic of Fritsch and Butland, and the area under it.

It is SciPy's PchipInterpolator, which compiled code cannot call.
"""

from ivfleet_extractors.curves import Floats
from ivfleet_extractors.kernels.jit import inlined, subroutine

_BISECTIONS = 40


@subroutine
def merge_repeats(voltage: Floats, current: Floats, v: Floats, i: Floats) -> int:
    """Copy each distinct voltage with its mean current, and return how many there are."""
    count, first, total = 0, 0, 0.0
    for point in range(len(voltage)):
        total += current[point]
        if point == len(voltage) - 1 or voltage[point + 1] != voltage[point]:
            v[count], i[count] = voltage[point], total / (point + 1 - first)
            count, first, total = count + 1, point + 1, 0.0
    return count


@subroutine
def fill_slopes(v: Floats, i: Floats, slopes: Floats) -> None:
    last = len(v) - 1
    for point in range(1, last):
        left, right = v[point] - v[point - 1], v[point + 1] - v[point]
        before, after = (i[point] - i[point - 1]) / left, (i[point + 1] - i[point]) / right
        mixture = (2.0 * right + left) * after + (right + 2.0 * left) * before
        harmonic_mean = 3.0 * (left + right) * before * after / mixture
        slopes[point] = harmonic_mean if before * after > 0.0 else 0.0
    slopes[0] = _end_slope(v, i, 0, 1, 2)
    slopes[last] = _end_slope(v, i, last, last - 1, last - 2)


@inlined
def _end_slope(v: Floats, i: Floats, end: int, near: int, far: int) -> float:
    outer, inner = v[near] - v[end], v[far] - v[near]
    chord, next_chord = (i[near] - i[end]) / outer, (i[far] - i[near]) / inner
    slope = ((2.0 * outer + inner) * chord - outer * next_chord) / (outer + inner)
    if slope * chord <= 0.0:
        return 0.0
    return float(3.0 * chord if abs(slope) > 3.0 * abs(chord) else slope)


@subroutine
def fill_areas(v: Floats, i: Floats, slopes: Floats, areas: Floats) -> None:
    """The area from the first point to each."""
    areas[0] = 0.0
    for point in range(1, len(v)):
        width = v[point] - v[point - 1]
        mean = 0.5 * (i[point - 1] + i[point]) + width * (slopes[point - 1] - slopes[point]) / 12.0
        areas[point] = areas[point - 1] + width * mean


@inlined
def _cubic(v: Floats, i: Floats, slopes: Floats, piece: int) -> tuple[float, ...]:
    """The coefficients in the distance from the piece's first point, the constant first."""
    width = v[piece + 1] - v[piece]
    chord = (i[piece + 1] - i[piece]) / width
    bend = (slopes[piece] + slopes[piece + 1] - 2.0 * chord) / width
    return i[piece], slopes[piece], (chord - slopes[piece]) / width - bend, bend / width


@subroutine
def area_to(v: Floats, i: Floats, slopes: Floats, piece: int, voltage: float) -> float:
    """The area from the start of a piece to a voltage within it."""
    c0, c1, c2, c3 = _cubic(v, i, slopes, piece)
    x = float(voltage - v[piece])
    return x * (c0 + x * (c1 / 2.0 + x * (c2 / 3.0 + x * c3 / 4.0)))


@subroutine
def last_crossing(v: Floats, i: Floats, slopes: Floats) -> tuple[int, float, float]:
    """The piece, voltage and current where the curve last falls to zero, or else where it ends."""
    piece = len(v) - 2
    if i[piece + 1] > 0.0:
        return piece, v[piece + 1], i[piece + 1]
    while piece > 0 and i[piece] <= 0.0:
        piece -= 1
    c0, c1, c2, c3 = _cubic(v, i, slopes, piece)
    x, step = 0.0, v[piece + 1] - v[piece]
    for _ in range(_BISECTIONS):
        step *= 0.5
        ahead = x + step
        if c0 + ahead * (c1 + ahead * (c2 + ahead * c3)) > 0.0:
            x = ahead
    return piece, v[piece] + x, 0.0
