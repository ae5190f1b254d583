"""Each method through each way in."""

import numpy as np
import pytest

import ivfleet
from ivfleet_extractors.methods import METHODS
from tests.extractors.samples import published_curve

CONDITIONS = {"cells_in_series": 1, "temp_module": 33}


@pytest.mark.parametrize("method", METHODS)
def test_the_api_the_command_and_the_store_agree(method, published, cli, run, tmp_path):
    path, curve = published / "rtc_france.csv", published_curve(published, "rtc_france")
    plain = ivfleet.fit(*curve, method, refine=False, **CONDITIONS)
    assert plain.status == "ok"
    assert ivfleet.fit_many([curve], method, **CONDITIONS)["initial_rmse"][0] == plain.rmse
    flags = "--method", method, "--no-refine", "--cells", 1, "--temperature", 33
    assert cli("fit", path, *flags, "--json").records[0]["nNsVth"] == plain.nNsVth
    run(path, tmp_path / "s.zarr", method=method, refine=False, module="m", site="s", **CONDITIONS)
    assert ivfleet.open_store(tmp_path / "s.zarr")["m/s"]["nNsVth"].item() == plain.nNsVth


def test_no_method_stands_in_for_another(published):
    curve = published_curve(published, "rtc_france")
    assert len({ivfleet.fit(*curve, name, False, **CONDITIONS).nNsVth for name in METHODS}) == len(
        METHODS
    )
    before_the_peak = [values[curve[0] < 0.44] for values in curve]
    assert ivfleet.fit(*before_the_peak).status == "ok"
    found = ivfleet.fit(*before_the_peak, "aqe")
    assert found.status == "no_key_points"
    assert np.isnan(found.rmse)


@pytest.mark.parametrize(
    ("given", "asked"),
    [([], "give --cells N and --temperature C"), (["--cells", 1], "give --temperature C")],
)
def test_the_command_asks_for_the_conditions(cli, published, given, asked):
    result = cli("fit", published / "rtc_france.csv", "--method", "intrinsic", *given, status=2)
    assert asked in result.stderr


def test_the_api_asks_for_the_conditions(published, caplog):
    curve = published_curve(published, "rtc_france")
    assert ivfleet.fit(*curve, "intrinsic", temp_module=33).status == "no_conditions"
    fits = ivfleet.fit_many([curve] * 2, "intrinsic", cells_in_series=1, temp_module=[33, None])
    assert fits["status"].tolist() == ["ok", "no_conditions"]
    assert [text.split("give ")[1] for text in caplog.messages] == [
        "cells_in_series",
        "temp_module",
    ]


def test_a_run_asks_for_the_conditions_and_then_uses_them(published, run, tmp_path):
    where = published / "rtc_france.csv", tmp_path / "s.zarr"
    (problem,) = run(*where, method="intrinsic").problems
    assert "give --cells N and --temperature C" in problem
    again = run(*where, method="intrinsic", **CONDITIONS)
    assert (again.fitted, again.problems) == (1, ())
    assert ivfleet.open_store(where[1])["rtc_france/unknown"]["status"].values.tolist() == [0]
