"""Numbers to text, compiled: a full archive holds over half a billion of them."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ivfleet_extractors.curves import Curves, Floats, Integers
from ivfleet_extractors.kernels.jit import kernel

Bytes = NDArray[np.uint8]

CLOCK = -1
"""In place of a number of decimals: write 1230 as 12:30."""
_MISSING = -9999.0
_WIDEST_NUMBER = 23  # a comma, a sign, a point and the digits of any 64-bit integer
_COMMA, _MINUS, _POINT, _COLON, _ZERO, _NEWLINE = b",-.:0\n"
_POWERS = 10 ** np.arange(20, dtype=np.uint64)
_TEN = np.uint64(10)


def format_lines(
    labels: NDArray[np.str_],
    fields: tuple[Floats, Sequence[int]],
    curves: Curves,
    *,
    current_decimals: int,
    voltage_decimals: int,
) -> bytes:
    """Write for each curve its label, its row of fields, its currents and its voltages.

    `fields` is a table and the decimals of each column. NaN is written as -9999.
    """
    table, decimals = fields
    encoded = np.strings.encode(labels, "ascii").view(np.uint8).reshape(len(labels), -1)
    numbers = table.size + 2 * len(curves.voltage)
    text = np.empty(encoded.size + len(labels) + _WIDEST_NUMBER * numbers, np.uint8)
    end = _write_lines(
        text,
        encoded,
        table,
        np.array(decimals),
        curves.offsets,
        curves.current,
        current_decimals,
        curves.voltage,
        voltage_decimals,
    )
    return text[:end].tobytes()


@kernel
def _write_lines(
    text: Bytes,
    labels: Bytes,
    table: Floats,
    decimals: Integers,
    offsets: Integers,
    current: Floats,
    current_decimals: int,
    voltage: Floats,
    voltage_decimals: int,
) -> int:
    end = 0
    for row in range(len(labels)):
        for character in labels[row]:
            text[end] = character
            end += 1
        for column in range(len(decimals)):
            end = _write_numbers(text, end, table[row, column : column + 1], decimals[column])
        end = _write_numbers(text, end, current[offsets[row] : offsets[row + 1]], current_decimals)
        end = _write_numbers(text, end, voltage[offsets[row] : offsets[row + 1]], voltage_decimals)
        text[end] = _NEWLINE
        end += 1
    return end


@kernel
def _write_numbers(text: Bytes, end: int, values: Floats, decimals: int) -> int:
    """Write a comma and a number for each value, and return the new end of the text."""
    for value in values:
        places, mark = (2, _COLON) if decimals == CLOCK else (decimals, _POINT)
        if math.isnan(value):
            scaled, places = _MISSING, 0
        else:
            scaled = np.rint(value if decimals == CLOCK else value * _POWERS[places])
        text[end] = _COMMA
        text[end + 1] = _MINUS
        end += 2 if scaled < 0 else 1

        remaining = np.uint64(abs(scaled))
        digits = places + 1
        while remaining >= _POWERS[digits]:
            digits += 1
        end += digits + (places > 0)
        position = end
        for digit in range(digits):
            if places > 0 and digit == places:
                position -= 1
                text[position] = mark
            position -= 1
            text[position] = np.uint8(remaining % _TEN) + _ZERO
            remaining //= _TEN
    return end
