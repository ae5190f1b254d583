import zipfile

import numpy as np
import pandas as pd
import pvlib
import pytest

from ivfleet.analysis.measured_curves import CurveReader, Unavailable
from ivfleet.columns import PARAMETERS
from ivfleet.storage.reading import snapshot
from tests.support.stores import HEADER, curve_lines, write_table


def reread(store, **options):
    published = snapshot(store, options)
    return CurveReader(published).read(published.rows(published.groups[0]))


def points_of(number):
    lines = curve_lines(number).splitlines()
    return np.array([line.split(",")[-2:] for line in lines], float).T


def assert_curves(curves, numbers):
    for curve, number in zip(curves, numbers, strict=True):
        np.testing.assert_allclose([curve.voltage, curve.current], points_of(number), rtol=1e-14)


def reasons(curves):
    return [curve.reason if isinstance(curve, Unavailable) else "found" for curve in curves]


def test_the_points_from_a_zip_member_give_the_stored_error(archive_store):
    store = snapshot(archive_store)
    rows = pd.concat([store.rows(group).iloc[[-1, 0, 5, 0]] for group in store.groups[:3]])
    for curve, (_, row) in zip(CurveReader(store).read(rows), rows.iterrows(), strict=True):
        model = pvlib.pvsystem.i_from_v(curve.voltage, *row[list(PARAMETERS)], method="newton")
        assert len(curve.voltage) == row["points"]
        assert np.sqrt(np.mean((model - curve.current) ** 2)) == pytest.approx(row["rmse"])


def test_points_are_read_and_repaired_as_they_were_for_the_fit(run, tmp_path):
    voltage, current = points_of(0)
    beyond = voltage[-1] + np.array([1.0, 2.0, 3.0])
    table = {"a": [*voltage, *beyond], "b": -1e3 * np.array([*current, *[current[-1]] * 3])}
    pd.DataFrame(table)[::-1].to_csv(tmp_path / "odd.csv", index=False)
    run(tmp_path / "odd.csv", tmp_path / "store", columns={"voltage": "a", "current": "b [mA]"})
    (curve,) = reread(tmp_path / "store")
    kept = len(curve.voltage)
    assert kept in (29, 30)
    np.testing.assert_allclose([curve.voltage, curve.current], [voltage[:kept], current[:kept]])
    np.testing.assert_allclose(curve.left_out[0][::-1], [*voltage[kept:], *beyond])


def test_a_file_of_many_blocks_that_changes_under_one_reader(run, tmp_path):
    path = write_table(tmp_path / "curves.csv", range(400))
    run(path, tmp_path / "store")
    store = snapshot(tmp_path / "store")
    reader, rows = CurveReader(store), store.rows(store.groups[0]).iloc[[399, 0, 200]]
    assert_curves(reader.read(rows), [399, 0, 200])

    lines = path.read_text().splitlines(keepends=True)
    path.write_text(HEADER + "".join(lines[1 + 30 * 190 :]))
    last, first, middle = reader.read(rows)
    assert_curves([last, middle], [399, 200])
    assert first.reason == "changed"
    assert str(path) in first.message


def test_one_altered_digit_is_a_change(run, tmp_path):
    path = write_table(tmp_path / "curves.csv", range(2))
    run(path, tmp_path / "store")
    path.write_text(path.read_text().replace(",0.00000,", ",0.00001,", 1))
    assert reasons(reread(tmp_path / "store")) == ["changed", "found"]
    path.write_bytes(b"%PDF")
    assert reasons(reread(tmp_path / "store")) == ["changed", "changed"]


def test_a_moved_file_is_found_once_a_run_has_seen_it(run, tmp_path):
    path = write_table(tmp_path / "curves.csv", range(2))
    run(path, tmp_path / "store")
    moved = path.rename(tmp_path / "elsewhere.csv")
    curves = reread(tmp_path / "store")
    assert reasons(curves) == ["moved", "moved"]
    assert str(path) in curves[0].message
    assert run(moved, tmp_path / "store").added == 0
    assert_curves(reread(tmp_path / "store"), range(2))


def test_a_recorded_name_is_never_a_pattern_or_a_folder(run, tmp_path):
    path = write_table(tmp_path / "a::day[1].csv", [0])
    run(path, tmp_path / "store")
    assert_curves(reread(tmp_path / "store"), [0])
    path.rename(tmp_path / "a::day1.csv")
    assert reasons(reread(tmp_path / "store")) == ["moved"]
    path.mkdir()
    write_table(path / "inside.csv", [0])
    assert reasons(reread(tmp_path / "store")) == ["moved"]


def test_a_member_that_has_left_its_archive(run, tmp_path):
    def pack(**members):
        with zipfile.ZipFile(tmp_path / "all.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for name, number in members.items():
                archive.writestr(f"{name}.csv", HEADER + curve_lines(number))

    pack(first=0, second=1)
    run(tmp_path / "all.zip", tmp_path / "store")
    pack(second=1)
    assert reasons(reread(tmp_path / "store")) == ["moved", "found"]


def test_a_dataframe_and_an_unreadable_record_have_no_points(run, tmp_path):
    path = write_table(tmp_path / "curves.csv", range(2))
    run(pd.read_csv(path), tmp_path / "frame")
    assert reasons(reread(tmp_path / "frame")) == ["dataframe", "dataframe"]
    path.write_text(path.read_text().replace(",0.00000,", ",oops,", 1))
    run(path, tmp_path / "store")
    assert reasons(reread(tmp_path / "store")) == ["unreadable", "found"]


def test_a_store_on_disk_reaches_its_sources_on_s3(run, s3, s3_endpoint, bucket, tmp_path):
    s3.pipe_file(f"{bucket}/curves.csv", (HEADER + curve_lines(3)).encode())
    run(f"{bucket}/curves.csv", tmp_path / "store", storage_options={"endpoint_url": s3_endpoint})
    assert_curves(reread(tmp_path / "store", endpoint_url=s3_endpoint), [3])
    s3.rm_file(f"{bucket}/curves.csv")
    assert reasons(reread(tmp_path / "store", endpoint_url=s3_endpoint)) == ["moved"]
