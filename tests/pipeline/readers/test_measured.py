"""The reference sets, against plain Python readings of the same files."""

import csv
import gzip
import json

import pytest

import ivfleet
from ivfleet.readers import ReadOptions, read
from tests.pipeline.readers.samples import Reading


def reading_of(path):
    reading = Reading.of(read(path, ReadOptions()))
    assert reading.problems == []
    return reading


def floats(texts):
    return list(map(float, texts))


def test_cwru(reference_data):
    (path,) = (reference_data / "measured" / "cwru").iterdir()
    with gzip.open(path, "rt") as file:
        cells = [row["ivdf"].replace("*", "#").split("#")[2:-1] for row in csv.DictReader(file)]
    reading = reading_of(path)
    assert len(reading.curves) == 4140
    assert reading.curves == [(floats(cell[::2]), floats(cell[1::2])) for cell in cells]


def test_sandia(reference_data):
    (path,) = (reference_data / "measured" / "sandia").iterdir()
    rows = [floats(line.split(",")) for line in path.read_text().splitlines()[2:]]
    reading = reading_of(path)
    assert len(reading.curves) == 3585
    assert reading.curves == list(zip(rows[1::3], rows[2::3], strict=True))


def test_nist(reference_data):
    (path,) = (reference_data / "measured" / "nist").iterdir()
    grid, *rows = (line.split(",")[1:] for line in path.read_text().splitlines())
    reading = reading_of(path)
    assert len(reading.curves) == 1439
    assert reading.curves == [
        (floats(v for v, i in zip(grid, row, strict=True) if i), floats(filter(None, row)))
        for row in rows
    ]


@pytest.mark.parametrize("case", ["case1", "case3a"])
def test_known_truth(reference_data, case):
    path = reference_data / "known_truth" / f"{case}.json"
    curves = json.loads(path.read_text())["IV Curves"]
    assert reading_of(path).curves == [
        (floats(c["Voltages"]), floats(c["Currents"])) for c in curves
    ]


@pytest.mark.parametrize("name", ["single_sweep", "six_sweeps"])
def test_perovskite_key_points_agree_with_the_instrument(reference_data, name):
    path = reference_data / "measured" / "perovskite" / f"{name}.jv.txt"
    stated = {
        key.lower(): values
        for key, *values in csv.reader(
            filter(str.strip, path.read_text().splitlines()), delimiter="\t"
        )
    }
    area = float(stated["active area [cm2]:"][0])
    i_sc = [abs(density) * area / 1000 for density in floats(stated["j_sc [ma/cm2]:"])]
    fits = ivfleet.fit_many(reading_of(path).curves)
    assert fits.i_sc.tolist() == pytest.approx(i_sc, rel=0.01)
    assert fits.v_oc.tolist() == pytest.approx(floats(stated["v_oc [v]:"]), rel=0.01)
