"""What we write by hand, zarr-python and xarray read."""

import shutil

import numpy as np
import pandas as pd
import pytest
import zarr

from ivfleet import IvfleetError
from ivfleet.storage import arrays
from ivfleet.storage.fingerprint import fingerprints
from ivfleet.storage.reading import snapshot
from ivfleet.storage.schema import VARIABLES
from ivfleet_extractors.curves import Curves
from tests.support.stores import read_store, write_table


@pytest.mark.parametrize("slot", [".", "/"])
@pytest.mark.parametrize("rows", [0, 1, 4, 11])
@pytest.mark.parametrize("name", ["rmse", "status", "record", "curve_id"])
def test_zarr_python_reads_arrays_of_several_chunks(name, rows, slot, monkeypatch, tmp_path):
    monkeypatch.setattr(arrays, "CHUNK_ROWS", 4)
    values = np.arange(rows).astype(VARIABLES[name].dtype)
    if name == "curve_id":
        values = np.array(["é" * number for number in range(rows)], object)
    metadata = arrays.describe(VARIABLES[name], rows, slot, {})
    chunks = arrays.encode(values, metadata)
    for key, content in chunks.items():
        (tmp_path / key).parent.mkdir(exist_ok=True)
        (tmp_path / key).write_bytes(content)
    place = zarr.storage.StorePath(zarr.storage.LocalStore(tmp_path))
    assert zarr.Array.from_dict(place, metadata)[:].tolist() == values.tolist()
    decoded = [value for chunk in chunks.values() for value in arrays.decode(chunk, metadata)]
    assert decoded[:rows] == values.tolist()


def test_times_keep_their_nanoseconds(run, tmp_path):
    time = "2021-03-04 05:06:07.123456789"
    run(write_table(tmp_path / "a.csv", [1], time=time), tmp_path / "s.zarr")
    assert read_store(tmp_path / "s.zarr")["timestamp"].tolist() == [pd.Timestamp(time)]


def test_a_snapshot_stays_whole_through_an_update(run, tmp_path):
    run(write_table(tmp_path / "a.csv", [5]), tmp_path / "s.zarr")
    before = snapshot(tmp_path / "s.zarr")
    run(write_table(tmp_path / "b.csv", [1]), tmp_path / "s.zarr")
    assert before.rows(before.groups[0])["poa_global"].tolist() == [105]


@pytest.mark.parametrize("damage", ["lost", "cut", "flipped"])
def test_a_damaged_chunk_is_an_error_not_missing_values(archive_store, tmp_path, damage):
    store = snapshot(shutil.copytree(archive_store, tmp_path / "s.zarr"))
    chunk = tmp_path / "s.zarr" / store.groups[0].path / "rmse" / "c.0"
    content = bytearray(chunk.read_bytes())
    content[40] ^= 1
    chunk.unlink()
    if damage != "lost":
        chunk.write_bytes(content[:30] if damage == "cut" else content)
    with pytest.raises(IvfleetError, match=f"{store.groups[0].path} is damaged"):
        store.rows(store.groups[0])


def test_fingerprints_ignore_order_blanks_and_last_digits_but_not_values():
    voltage, current = [0.0, 1.1, 2.2], [3.3, 3.0, 0.0]
    same = [
        (voltage, current),
        (voltage[::-1], current[::-1]),
        ([*voltage, 5.0], [*current, np.nan]),
        ([-0.0, 1.1 + 1e-15, 2.2], current),
    ]
    different = [(current, voltage), (voltage, [3.0, 3.3, 0.0]), (voltage, [3.30001, 3.0, 0.0])]
    hashes = fingerprints(Curves.from_pairs(same + different)).tolist()
    assert len(set(hashes[:4])) == 1
    assert len(set(hashes)) == 4
