"""Stores and archives of simulated curves, whose temperature is that of the cells."""

import pandas as pd
import pytest

import ivfleet
from ivfleet.simulation.fleet import MODULES
from tests.pipeline.modelling.planted import MATRIX, key_points

CHOSEN = ["CdTe75638", "HIT05667", "aSiTriple28324"]


@pytest.fixture(scope="module")
def result(archive_store):
    return ivfleet.model(archive_store, "desoto", delta_t=0)


def test_every_module_of_a_store_meets_its_planted_ratings(result):
    planted = {module.name: module for module in MODULES}
    assert len(result) == 33
    for module in result:
        true, record = planted[module.module], module.record
        assert (module.status, record["simulated"]) == ("ok", True)
        assert record["p_mp_ref"] == pytest.approx(true.i_mp * true.v_mp, rel=0.015)
        assert record["v_oc_ref"] == pytest.approx(true.v_oc, rel=0.005)
        counted = [count for name, count in record.items() if name.startswith("left_out")]
        assert record["used"] + sum(counted) == record["measurements"]
    assert result.table["left_out_shaded"].sum() > 10
    with pytest.raises(KeyError, match="add the site"):
        result["HIT05667"]


def test_a_cluster_gives_the_same_models(result, archive_store, scheduler, cli):
    words = [word for name in CHOSEN for word in ("--module", name)]
    words += ["--model", "desoto", "--delta-t", 0, "--scheduler", scheduler]
    found = pd.DataFrame(cli("model", archive_store, *words, "--json").records)
    expected = result.table[result.table["module"].isin(CHOSEN)]
    assert found["R_s"].tolist() == pytest.approx(expected["R_s"].tolist(), rel=1e-4)


def test_the_archive_gives_the_same_model_as_its_store(result, archive):
    (module,) = ivfleet.model(archive, "desoto", module="HIT05667", site="Cocoa", delta_t=0)
    assert module.parameters == pytest.approx(result["HIT05667", "Cocoa"].parameters, rel=1e-4)


def test_a_store_and_a_table_on_s3(result, archive_store, s3, s3_endpoint, bucket, cli):
    options = {"module": "mSi0251", "layout": "flat", "endpoint": s3_endpoint}
    ivfleet.export(archive_store, f"{bucket}/store.zarr", **options)
    s3.pipe(f"{bucket}/matrix.csv", key_points(*MATRIX).to_csv(index=False).encode())
    words = ["--s3-endpoint", s3_endpoint, "--model", "desoto", "--delta-t", 0, "--json"]
    (record,) = cli("model", f"{bucket}/store.zarr", *words).records
    assert record["R_s"] == pytest.approx(result["mSi0251"].parameters["R_s"])
    assert cli("model", f"{bucket}/matrix.csv", *words).records[0]["used"] == 28


def test_a_period_without_curves_fails_one_site_only(archive_store, cli):
    output = cli("model", archive_store, "--module", "HIT05667", "--end", "2012-06")
    assert "These curves are simulated" in output.stdout
    assert "HIT05667 at Eugene (too_few_measurements)" in output.stderr
    assert "outside the period" in output.stderr
    assert "did you mean 'Cocoa'" in cli("model", archive_store, "--site", "cocoa", status=2).stderr
