"""A new format is one module, which nothing else has to list."""

import re
import struct
import sys
from pathlib import Path

import numpy as np
import pytest

from ivfleet.readers import formats
from ivfleet.readers.formats import registry
from tests.pipeline.readers.samples import VOLTAGE, clean, indexed, refusal, two_columns, zipped

ARCHITECTURE = Path(__file__).parents[4] / "docs/explanation/architecture.md"
MILLIAMPS = [5000, 4990, 4980, 4970, 4950, 4900, 4750, 3875, 2125, -10]


@pytest.fixture
def add_format(tmp_path, monkeypatch):
    def add(source):
        (tmp_path / "acme.py").write_text(source)
        monkeypatch.setattr(formats, "__path__", [*formats.__path__, str(tmp_path)])
        registry.all_formats.cache_clear()

    yield add
    sys.modules.pop(f"{formats.__name__}.acme", None)
    registry.all_formats.cache_clear()


def documented_format():
    section = ARCHITECTURE.read_text().partition("### A new file format")[2]
    return re.search(r"```python\n(.*?)```", section, re.DOTALL)[1]


def acme_record(time, irradiance):
    head = struct.pack("<4s16s19sfH", b"ACME", b"Panel 7", time, irradiance, len(VOLTAGE))
    return head + np.array([VOLTAGE, MILLIAMPS], "<f4").tobytes()


def test_the_format_on_the_architecture_page(add_format):
    assert len(documented_format().splitlines()) < 30
    data = acme_record(b"2024-03-14 10:00:00", 812.5) + acme_record(b"2024-03-14 10:05:00", 790)
    refusal(data)
    add_format(documented_format())

    reading = clean(zipped({"day.bin": data}))
    np.testing.assert_allclose(reading.curves, [(VOLTAGE, np.divide(MILLIAMPS, 1000))] * 2)
    assert reading.times == ["2024-03-14 10:00:00", "2024-03-14 10:05:00"]
    assert reading.rows.module.tolist() == ["Panel 7"] * 2
    assert reading.rows.poa_global.tolist() == [812.5, 790]
    assert indexed(data).format == "Acme tracer"
    assert "the Acme tracer file is truncated or damaged" in refusal(data[:-3]).cause


def test_a_format_that_finds_no_table_leaves_the_file_to_the_next(add_format):
    add_format("NAME = 'Acme'\nrecognises = lambda *_: True\nread = lambda file: []\n")
    assert len(clean(two_columns()).curves) == 1
    assert indexed(two_columns()).format == "text"
