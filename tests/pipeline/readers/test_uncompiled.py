"""Reading without the compiler gives what reading with it does."""

import random

import numpy as np
import pytest

from ivfleet.readers.formats.text.cells import SPACES, Cells, Dialect
from ivfleet.readers.formats.text.rows import split_rows
from ivfleet.readers.formats.text.scanner import BLANK
from ivfleet.readers.layouts.sweeps import split_sweeps
from ivfleet.readers.uncompiled import without_compiling
from tests.pipeline.readers.samples import LAYOUTS, load

PIECES = [
    *(b"0", b"12", b"3.5", b"7,25", b"-", b"+", b".", b",", b";", b"\t", b" ", b" ", b"e", b"E-7"),
    *(b"e999", b"e-400", b"-9999", b"9.91e37", b"12:30", b"0.12345678901234567890", b"V", b"\xb5"),
    *(b"\n", b"\r\n", b"\0", b"*", b"#"),
]


@pytest.mark.parametrize("separators", [",", ";", "\t", SPACES, " \t\r\n',", "*#", ""])
@pytest.mark.parametrize("decimal", ".,")
@pytest.mark.parametrize("quotes", [[], [b'"', b'"', b'""', b',"', b'",']])
def test_any_text_gives_the_same_cells(separators, decimal, quotes):
    rows = split_rows(b"".join(random.Random(1).choices(PIECES + quotes, k=30_000)))[3:]
    compiled = Cells.split(rows, Dialect(separators, decimal))
    with without_compiling():
        plain = Cells.split(rows, Dialect(separators, decimal))
    for name in ("firsts", "counts", "widths", "kinds", "values"):
        np.testing.assert_array_equal(getattr(plain, name), getattr(compiled, name), name)
    filled = np.flatnonzero(compiled.kinds != BLANK)
    assert list(map(plain.raw, filled)) == list(map(compiled.raw, filled))


def test_sweeps_are_split_at_the_same_points():
    generator = np.random.default_rng(1)
    curves = [
        np.concatenate([np.linspace(*generator.random(2), generator.integers(2, 12)) for _ in legs])
        for legs in map(range, generator.integers(1, 4, 1500))
    ]
    voltage, offsets = np.concatenate(curves), np.cumsum([0, *map(len, curves)])
    compiled = split_sweeps(voltage, offsets)
    assert len(compiled[0]) > len(offsets) + 100
    with without_compiling():
        np.testing.assert_equal(split_sweeps(voltage, offsets), compiled)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_curves(layout):
    with without_compiling():
        plain = load(layout())
    plain.assert_same(load(layout()))
