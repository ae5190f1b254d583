"""`fit_many` and `run` make of the table from `ivfleet.read` what they make of its files."""

import pandas as pd
import pytest

import ivfleet
from tests.pipeline.readers.samples import LAYOUTS, as_bytes
from tests.pipeline.readers.test_cases import CASES


@pytest.fixture(scope="module")
def files(archive, tmp_path_factory):
    folder = tmp_path_factory.mktemp("layouts")
    for layout in LAYOUTS:
        (folder / f"{layout.__name__}.csv").write_bytes(as_bytes(layout()))
    return [*sorted(folder.iterdir()), *sorted(CASES.iterdir()), archive]


def stored(inputs, store):
    ivfleet.run(inputs, store, layout="flat", progress=False)
    return ivfleet.export(store).drop(columns=["source", "record"])


def test_a_store_is_the_same(files, tmp_path):
    # Some samples hold the same curves under the same names, with and without a zone.
    files = files[:1] + files[len(LAYOUTS) :]
    curves = ivfleet.read(files)
    assert curves[["per_area", "simulated"]].any().all()
    assert curves["clock"].nunique() > 2
    pd.testing.assert_frame_equal(stored(curves, tmp_path / "a"), stored(files, tmp_path / "b"))


def test_fits_are_the_same(files, cli):
    for file in files[: len(LAYOUTS) + 3]:
        direct = pd.DataFrame(cli("fit", file, "--json").records)
        again = ivfleet.fit_many(ivfleet.read(file))
        assert again["rmse"].tolist() == pytest.approx(direct["rmse"].tolist(), nan_ok=True, abs=0)
        for name in ("module", "site", "curve_id", "flags"):
            assert again[name].tolist() == direct[name].tolist()


def test_times_in_utc_are_not_converted_twice():
    curves = ivfleet.read(CASES / "time_with_zone_in_brackets.csv")
    again = ivfleet.fit_many(curves, timezone="Asia/Tokyo")
    assert again["timestamp"].tolist() == curves["timestamp"].tolist()


def test_a_saved_table_of_densities_and_currents_is_not_misread(tmp_path, cli):
    ivfleet.read([CASES / "drift_diffusion.dat", CASES / "cryostat.csv"]).to_parquet(
        path := tmp_path / "mixed.parquet"
    )
    done = cli("fit", path, "--json", status=1)
    assert [record["status"] for record in done.records] == ["ok", "unreadable"]
    assert "per_area" in done.records[0]["flags"]
    assert "save such rows apart" in done.stderr


def test_nothing_to_read_is_an_error(tmp_path):
    with pytest.raises(ivfleet.IvfleetError, match="key points"):
        ivfleet.read(CASES / "key_points_only.csv")
    with pytest.raises(ValueError, match="did you mean columns"):
        ivfleet.read(CASES, column={})
