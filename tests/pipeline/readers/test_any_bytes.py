"""Any bytes give curves or a clear problem, and the compiled parser agrees with Python's."""

import csv
import gzip
import io
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pandas as pd
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ivfleet.errors import IvfleetError
from ivfleet.fitting.datasheets import fit_datasheet_file
from ivfleet.readers import ReadOptions
from ivfleet.readers.formats.text.cells import Cells, Dialect
from ivfleet.readers.formats.text.rows import split_rows
from ivfleet_extractors.codes import Status
from tests.pipeline.readers import samples

seeded = settings(
    max_examples=300,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)

TEXTS = [
    *(layout().encode() for layout in samples.LAYOUTS),
    samples.lines().encode(),
    samples.long_table(times=["01/02/2024 02:30", "13/02/2024 02:30"]).encode(),
    samples.two_columns("Area [cm2]:;2\nV;a;b\nV;mA/cm2;mA/cm2", "{v};{i};{i}").encode(),
    samples.two_columns("Date: 2024-01-01\nV I", "{v} {i}").encode() * 2,
    (samples.two_columns("Current in mA\nV,I", "{v} V,{i}") + "Voc,FF\n20,0.7\n").encode() * 2,
    samples.long_table(times=["15-03-24 02:30", "16-03-24 02:30"]).encode(),
    b'{"IV Curves": [{"Voltages": ["0", 1], "Currents": [1, "0.5"], "Temperature": 300}]}',
]
DATASHEETS = [
    b"Model,Isc,Voc,Imp,Vmp,Cells\n,mA,V,A,V,\nA,8570,37.7 V,8.03,29.9,60\nTotal,1,1,1,1,1\n",
    b"Model;A;B\nIsc;8,57;8,66\nVoc;37,7;37,9\nImp;8,03;8,14\nVmp;29,9;30,1\nCells;60;60\n",
]
PACKED = [
    gzip.compress(TEXTS[0], mtime=0),
    samples.zipped({"a.csv": TEXTS[1], "b.csv": TEXTS[2]}),
    samples.workbook({"a": [["V", "I"], *samples.POINTS]}),
    pd.DataFrame(samples.POINTS, columns=["V", "I"]).to_parquet(),
    TEXTS[0].decode().encode("utf-16"),
]
OPTIONS = [
    {},
    {"timezone": "Europe/Madrid", "decimal": ","},
    {"columns": {"voltage": "1", "current": "2", "timestamp": "3"}},
    {"encoding": "cp932", "date_order": "month-first", "area": 2.0},
]
TOKENS = [
    *(bytes([byte]) for byte in b',;\t "\n\r#*[]-+.eE0:\0\xff'),
    *(b"1e999", b"1e-999", b"-9999", b"NaN", b"9" * 25, b"V,I\n", b"\xef\xbb\xbf", b",,,,,,,,"),
]
noise = st.lists(st.sampled_from(TOKENS) | st.binary(max_size=3), max_size=4).map(b"".join)


@st.composite
def damaged(draw, originals):
    data = draw(st.sampled_from(originals))
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, 9999)) * len(data) // 9999
        lost = draw(st.sampled_from([0, 0, 1, 1, 5, 60, len(data)]))
        data = data[:at] + draw(noise) + data[at + lost :]
    return data


def check(data, **options):
    reading = samples.load(data, **options)
    assert reading.curves or reading.problems
    assert all(problem.cause and str(problem).isprintable() for problem in reading.problems)
    unreadable = reading.rows.status == Status.UNREADABLE
    assert reading.failures or not unreadable.any()
    for (voltage, current), is_unreadable in zip(reading.curves, unreadable, strict=True):
        assert len(voltage) == len(current)
        assert not (is_unreadable and voltage)
    return reading


@seeded
@given(st.binary(max_size=200) | st.lists(noise, max_size=30).map(b"".join))
def test_any_bytes(data):
    check(data)


@seeded
@given(damaged(TEXTS), st.sampled_from(OPTIONS))
def test_damaged_text_reads_alike_in_any_blocks(data, options):
    if (reading := check(data, **options)).curves:
        samples.in_blocks(data, 1, **options).assert_same(reading)


@seeded
@given(damaged(DATASHEETS))
def test_damaged_datasheets(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "datasheets.csv"
    path.write_bytes(data)
    with suppress(IvfleetError):
        rows, problems = fit_datasheet_file(str(path), ReadOptions(), {}, (0.5, 5))
        assert (rows.status == "unreadable").sum() == sum(not each.skipped for each in problems)


@seeded
@given(damaged(PACKED))
def test_damaged_containers(data):
    check(data)


def parse(texts):
    cells = Cells.split(split_rows(",".join(texts).encode()), Dialect(","))
    return cells.values[:-1].tolist()


def test_numbers_are_rounded_as_python_rounds_them():
    random = np.random.default_rng(0)
    values = (random.normal(size=20_000) * 10.0 ** random.integers(-70, 30, 20_000)).tolist()
    moderate = random.uniform(-2000, 2000, 20_000).tolist()
    texts = [form.format(value) for form in ("{!r}", "{:.6E}", "{:.24e}") for value in values]
    texts += [f"{value:.{digits}f}" for value in moderate for digits in (0, 4, 11, 12, 19)]
    ties = [2**53 + 1, 2**54 + 2, 2**60 + 2**7, 2**70 + 2**17]
    texts += [f"{tie}{tail}" for tie in ties for tail in ("", ".0", "." + "0" * 30 + "1")]
    texts += [
        "1e23",
        "5e-324",
        "1e-400",
        "0e999999999999999999999",
        ".5",
        "5.",
        "+5",
        "0" * 40 + "1",
    ]
    assert parse(texts) == [float(text) for text in texts]


@seeded
@given(
    st.lists(
        st.lists(st.text('a1.,;" \n', max_size=6), min_size=2, max_size=4), min_size=1, max_size=4
    ),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_cells_are_what_the_csv_module_wrote(table, quoting):
    text = io.StringIO()
    csv.writer(text, quoting=quoting).writerows(table)
    cells = Cells.split(split_rows(text.getvalue().encode()), Dialect(","))
    found = [
        [cells.text(cell) for cell in range(first, first + count)]
        for first, count in zip(cells.firsts, cells.counts, strict=True)
    ]
    assert found == [[cell.strip() for cell in row] for row in table]


def test_the_scanner_stays_within_its_arrays():
    """Run as plain Python, in which an index past the end raises."""
    script = """
import numpy as np
from ivfleet.readers.formats.text import scanner
from ivfleet.readers.formats.text.cells import Cells, Dialect
from ivfleet.readers.formats.text.rows import split_rows
for name, function in list(vars(scanner).items()):
    setattr(scanner, name, getattr(function, "py_func", function))
random = np.random.default_rng(0)
alphabet = np.frombuffer(b'0019.,;e-+"" :\\t\\n\\0', np.uint8)
for _ in range(3000):
    rows = split_rows(random.choice(alphabet, random.integers(12)).tobytes())
    for dialect in Dialect(","), Dialect(",", ","), Dialect(" \\t"):
        cells = Cells.split(rows, dialect)
        assert (cells.starts <= cells.stops).all() and cells.stops.max() <= len(rows.data)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
