"""The compiled parser: splits rows into cells and reads the numbers among them.

Every read of `data` is guarded by the end of its row, so no bytes can lead outside it.
"""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ivfleet.readers import uncompiled
from ivfleet.readers.formats.text.rows import Bytes
from ivfleet_extractors.curves import Floats, Integers
from ivfleet_extractors.kernels.jit import inlined, kernel, subroutine

NUMBER, BLANK, TEXT, UNROUNDED = range(4)
"""Kinds of cell. The last is a number that is too hard to round here, and is left to Python."""
ORDINARY, PADDING, SEPARATOR = range(3)
"""Classes of byte."""
MISSING = -9999.0
_OVERFLOW = 9e37
"""Source meters write 9.9E37 for an overflow and 9.91E37 for no reading."""

_ZERO, _PLUS, _MINUS, _COLON, _QUOTE, _SPACE, _E = b'0+-:" e'
_LOWER_CASE = 0x20
_MANTISSA_FULL = 9 * 10**17
_EXACT_MANTISSA, _EXACT_DIGITS, _EXACT_POWER, _MAX_POWER = 2**53, 15, 22, 60
_EXACT = [Fraction(10) ** power for power in range(-_MAX_POWER, _MAX_POWER + 1)]
_POWERS = np.array([float(power) for power in _EXACT])
_POWER_ERRORS = np.array([float(power - Fraction(float(power))) for power in _EXACT])


@inlined
def _byte(data: Bytes, at: int, stop: int) -> int:
    """The byte at a position, or 0 from `stop` on. Unsigned, so Numba adds no wrap-around."""
    return np.int64(data[np.uint64(at)]) if at < stop else 0  # type: ignore[return-value]


@inlined
def _digit(data: Bytes, at: int, stop: int) -> int:
    """Above 9 for any other byte."""
    return (_byte(data, at, stop) - _ZERO) & 0xFF


@inlined
def _halves(value: float) -> tuple[float, float]:
    scaled = value * (2.0**27 + 1)
    high = scaled - (scaled - value)
    return high, value - high


@subroutine
def _round(mantissa: int, power: int) -> float:
    """The double nearest to mantissa × 10^power, or NaN if that is too close to call.

    The product is formed to about 100 bits with Dekker's exact multiplication.
    """
    if abs(power) > _MAX_POWER:
        return np.nan
    leading, scale = float(mantissa), _POWERS[_MAX_POWER + power]
    product = leading * scale
    (a, b), (c, d) = _halves(leading), _halves(scale)
    error = ((a * c - product) + a * d + b * c) + b * d
    error += leading * _POWER_ERRORS[_MAX_POWER + power] + (mantissa - int(leading)) * scale
    # A full mantissa may have lost further digits.
    doubt = product * (2e-18 if mantissa >= _MANTISSA_FULL else 1e-28)
    low, high = product + (error - doubt), product + (error + doubt)
    return float(low) if low == high else np.nan


@inlined
def _is_sign(byte: int) -> bool:
    return (byte == _MINUS) | (byte == _PLUS)


@inlined
def _digits(data: Bytes, at: int, stop: int, total: int) -> tuple[int, int, int]:
    """Append digits to `total` while they fit. Return it, how many did, and where they end."""
    kept = 0
    while True:
        digit = _digit(data, at, stop)
        if digit > 9:
            return total, kept, at
        if total < _MANTISSA_FULL:
            total, kept = total * 10 + digit, kept + 1
        at += 1


@inlined
def _number(data: Bytes, start: int, stop: int, decimal: int) -> tuple[float, int]:
    """Read a number, and return it with the position after it, which is `start` if none."""
    sign = _byte(data, start, stop)
    first = start + _is_sign(sign)
    mantissa, kept, at = _digits(data, first, stop, 0)
    count = at - first
    power = count - kept
    if _byte(data, at, stop) == decimal:
        mantissa, kept, end = _digits(data, at + 1, stop, mantissa)
        count, power, at = count + end - at - 1, power - kept, end
    if count == 0:
        return np.nan, start

    if _byte(data, at, stop) | _LOWER_CASE == _E:
        exponent_sign = _byte(data, at + 1, stop)
        exponent, kept, end = _digits(data, at + 1 + _is_sign(exponent_sign), stop, 0)
        if kept:
            power, at = power + (-exponent if exponent_sign == _MINUS else exponent), end

    if mantissa <= _EXACT_MANTISSA and -_EXACT_POWER <= power <= 0:
        value = mantissa / _POWERS[_MAX_POWER - power]  # both are exact, so this rounds once
    else:
        value = _round(mantissa, power)
    return -value if sign == _MINUS else value, at


@subroutine
def _closing_quote(data: Bytes, at: int, stop: int, classes: Bytes) -> tuple[int, int]:
    """Find the quote that closes the cell opened at `at`, and the cell's end; -1 if none does."""
    at += 1
    while at < stop and (data[at] != _QUOTE or _byte(data, at + 1, stop) == _QUOTE):
        at += 2 if data[at] == _QUOTE else 1
    end = at + 1
    while end < stop and classes[data[end]] == PADDING:
        end += 1
    closed = end == stop or (end < stop and classes[data[end]] == SEPARATOR)
    return (at, end) if closed else (-1, -1)


@subroutine
def _end_of_text(data: Bytes, at: int, stop: int, classes: Bytes) -> int:
    while at < stop:
        # Where spaces separate cells, the one between a date and its time does not.
        if classes[data[at]] == SEPARATOR and not (
            data[at] == _SPACE
            and _byte(data, at + 3, stop) == _COLON
            and _digit(data, at + 1, stop) <= 2
        ):
            break
        at += 1
    return at


@inlined
def _ends_cell(data: Bytes, at: int, stop: int, classes: Bytes) -> bool:
    return bool(at == stop or classes[np.uint64(_byte(data, at, stop))] == SEPARATOR)


def reading(value: float) -> float:
    """NaN for the numbers that stand for no reading."""
    return np.nan if (value == MISSING) | (abs(value) >= _OVERFLOW) else value


_reading = inlined(reading)


def readings(values: Floats) -> Floats:
    """The same for an array."""
    return np.where((values == MISSING) | (np.abs(values) >= _OVERFLOW), np.nan, values)


@subroutine
def _any_cell(
    data: Bytes, at: int, row_stop: int, classes: Bytes, merge: bool, decimal: int
) -> tuple[int, int, int, float, int]:
    """Return a cell's start, stop, kind and value, and the position of the separator after it."""
    while at < row_stop:
        byte_class = classes[data[at]]
        if byte_class == ORDINARY or (byte_class == SEPARATOR and not merge):
            break
        at += 1
    closing, end = -1, -1
    if _byte(data, at, row_stop) == _QUOTE:
        closing, end = _closing_quote(data, at, row_stop, classes)
    if closing >= 0:
        start, stop = at + 1, closing
        while _byte(data, start, stop) == _SPACE:
            start += 1
    else:
        start, stop = at, _end_of_text(data, at, row_stop, classes)
        end = stop
    while stop > start and classes[data[stop - 1]] == PADDING:
        stop -= 1
    if stop == start:
        return start, stop, BLANK, np.nan, end
    value, after = _number(data, start, stop, decimal)
    if after < stop:
        return start, stop, TEXT, np.nan, end
    return start, stop, UNROUNDED if np.isnan(value) else NUMBER, value, end


@inlined
def _short_decimal(data: Bytes, start: int, stop: int, decimal: int) -> tuple[float, int]:
    """Read what most cells are: a few digits and a decimal mark. The end is -1 if it is not."""
    at, mantissa, mark = start, 0, -1
    while True:
        digit = _digit(data, at, stop)
        if digit <= 9:
            mantissa = mantissa * 10 + digit
        elif mark < 0 and _byte(data, at, stop) == decimal:
            mark = at
        else:
            break
        at += 1
    if mark <= start or at - start > _EXACT_DIGITS:
        return np.nan, -1
    return mantissa / _POWERS[np.uint64(_MAX_POWER + at - 1 - mark)], at


@kernel
def scan(
    data: Bytes,
    row_starts: Integers,
    row_stops: Integers,
    classes: Bytes,
    merge: bool,
    decimal: int,
    rows: Integers,
    bounds: NDArray[np.uint32],
    kinds: Bytes,
    values: Floats,
) -> int:
    """Fill in each row's first cell and width, and each cell's start, stop, kind and value.

    Return the number of cells. With `merge`, a run of separators counts as one. A row's width
    leaves out the blank cells at its end.
    """
    # A comma that separates cells is a decimal mark only in quotes.
    bare_decimal = -1 if classes[decimal] == SEPARATOR else decimal
    cell = 0
    for row in range(len(row_starts)):
        at, row_stop = row_starts[row], row_stops[row]
        first = filled = cell
        while at <= row_stop and cell < len(values):
            value, end = _short_decimal(data, at, row_stop, bare_decimal)
            start, stop, kind = at, end, NUMBER
            if end < 0 or not _ends_cell(data, end, row_stop, classes):
                start, stop, kind, value, end = _any_cell(
                    data, at, row_stop, classes, merge, decimal
                )
            slot = np.uint64(cell)
            bounds[0, slot], bounds[1, slot] = start, stop
            kinds[slot], values[slot] = kind, _reading(value)
            cell += 1
            if kind != BLANK:
                filled = cell
            at = end + 1
        rows[0, row], rows[1, row] = first, filled - first
    return cell


@kernel
def _copy_runs(source: NDArray[Any], starts: Integers, offsets: Integers, to: NDArray[Any]) -> None:
    for run in range(len(starts)):
        start, offset = np.uint64(starts[run]), np.uint64(offsets[run])
        for k in range(np.uint64(offsets[run + 1] - offsets[run])):
            to[offset + k] = source[start + k]


def gather(
    source: NDArray[Any], starts: Integers, lengths: Integers
) -> tuple[NDArray[Any], Integers]:
    """Join runs of an array, and return them with their offsets."""
    if np.any((lengths < 0) | (lengths > 0) & ((starts < 0) | (starts + lengths > len(source)))):
        raise IndexError("a run lies outside its array")
    offsets = offsets_of(lengths)
    if uncompiled.is_active():
        return source[np.repeat(starts - offsets[:-1], lengths) + np.arange(offsets[-1])], offsets
    joined = np.empty(offsets[-1], source.dtype)
    _copy_runs(source, np.ascontiguousarray(starts, np.int64), offsets, joined)
    return joined, offsets


def offsets_of(lengths: Integers) -> Integers:
    return np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])
