"""Simulated records with the troubles of real ones, from physics that the study does not share."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pvlib
import pytest

import ivfleet
from benchmarks import field
from benchmarks.field_records import Troubles, record
from ivfleet.aging.deployments import link_sites, with_common_losses
from ivfleet.aging.overview import verdict
from ivfleet.aging.tables import tabulate
from ivfleet.columns import PARAMETERS

LARGEST_ERRORS = {
    "dry season": 0.3,
    "clock jump": 0.15,
    "daylight saving": 0.15,
    "sensor drift": 0.3,
    "stuck_irradiance": 0.15,
    "stuck_temperature": 0.15,
    "sensor_shaded": 0.15,
    "temperature_mismatch": 0.15,
    "5 campaigns": 0.15,
    "2 flash tests": 1.2,
    "early loss": 0.2,
    "speeding up": 0.3,
    "growing shade": 0.15,
    "no irradiance": 0.05,
}


@pytest.mark.parametrize("name", LARGEST_ERRORS)
def test_the_trouble_is_found_and_the_rate_is_right(name):
    outcome = field.trial((name, "plain", 2))
    assert abs(outcome["error"]) < LARGEST_ERRORS[name]
    assert outcome.get("found", 1) == 1
    assert not any(value for key, value in outcome.items() if key.startswith("false_"))


@pytest.mark.parametrize(("site", "seed"), [("plain", 2), ("plain", 10), ("harsh", 47)])
def test_one_dry_season_gives_no_rate_and_says_why(study, site, seed):
    troubles = field.draw_troubles("dry season, 13 months", seed)
    power = study(record(seed, troubles, site).rows).rates.loc["p_mp"]
    assert np.isnan(power["rate"])
    assert "it takes two years to tell that from aging" in power["note"]


def test_a_clock_shift_and_an_early_loss_are_listed_as_changes():
    troubles = Troubles(913, clock="jump", early_loss=(3, 3))
    found = field.study(record(1, troubles), troubles)
    changes = tabulate("changes", [link_sites("m", [found])]).set_index("kind")
    assert changes.index.tolist() == ["early_loss", "clock_shift"]
    assert changes["size"]["early_loss"] == pytest.approx(-3, abs=0.5)
    assert changes["minutes"]["clock_shift"] == 60
    assert "--show periods" in found.rates["note"]["p_mp"]


def test_without_a_place_drift_is_not_excluded_and_a_common_loss_is_pointed_out(study):
    troubles = Troubles(800, cause="resistance_series", drift=(1.5, 1.5))
    alone = study(record(1, troubles).rows)
    assert "cannot be excluded" in alone.rates["note"]["p_mp"]
    for found in with_common_losses([alone, replace(alone, module="n")]):
        assert "drift of a sensor that they share" in found.rates["note"]["p_mp"]


def test_without_irradiance_three_causes_are_known(study):
    found = study(record(1, Troubles(800, "resistance_series", has_irradiance=False)).rows)
    assert found.causes["rate"].isna().tolist() == [True, False, False, False]
    assert np.isnan(found.rates["rate"]["p_mp"])
    assert "unknown" in found.causes["note"]["photocurrent"]


@pytest.fixture(scope="module")
def demo(aging_store):
    return ivfleet.degradation(aging_store)


def test_a_cause_is_named_only_for_a_significant_loss(demo, aging_simulation):
    power = demo.rates[demo.rates["quantity"] == "p_mp"].set_index("module")
    planted = aging_simulation.planted.set_index("module")
    assert power["significant"].tolist() == [False, True, True, True]
    assert power["largest_cause"].fillna("").tolist() == planted["cause"].fillna("").tolist()
    assert power["rate"].tolist() == pytest.approx(planted["rate"].tolist(), abs=0.1)
    assert verdict(power.loc["sim-A"]) == "no significant loss"


def test_reference_parameters_give_their_key_points_in_pvlib(demo):
    levels = demo.rates.pivot_table("level", "module", "quantity")
    rows = pd.concat([levels, demo.daily], ignore_index=True)
    theirs = pvlib.pvsystem.singlediode(**rows[list(PARAMETERS)])
    for name in ("i_sc", "v_oc", "p_mp"):
        np.testing.assert_allclose(theirs[name], rows[name], rtol=0.005, equal_nan=False)


def test_the_study_draws_and_shows_itself(demo):
    axes = demo.plot()
    assert axes.get_legend().get_texts()[0].get_text().startswith(" sim-C, Plateau: -1.")
    assert "Simulated" in axes.get_title()
    assert "(simulated)" in demo._repr_html_()
