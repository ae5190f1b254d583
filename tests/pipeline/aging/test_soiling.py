import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from benchmarks.planted import Plan, plant
from ivfleet.aging.trends.calendar import Calendar
from ivfleet.aging.trends.soiling import estimate_soiling

DAYS = np.arange(730)
NOISE = np.random.default_rng(0).normal(0, 0.3, len(DAYS))


def soiling(percent):
    calendar = Calendar(pd.date_range("2020-01-01", periods=len(DAYS)))
    return estimate_soiling(calendar, 8 * (1 + percent / 100), np.ones(len(DAYS)))


@pytest.mark.parametrize(("pace", "interval"), [(0.1, 20), (0.2, 30), (0.05, 90)])
def test_a_sawtooth_is_recovered_beside_a_trend(pace, interval):
    planted = pace * (DAYS % interval)
    error = soiling(NOISE - planted - DAYS / 365) - planted
    assert error.std() < planted.std() / 3
    assert abs(np.polyfit(DAYS / 365, error, 1)[0]) < 0.15


NOT_SOILING = {
    "constant": 0 * NOISE,
    "white noise": NOISE,
    "wandering": lfilter([1], [1, -0.9], NOISE),
    "an early loss that lasts": NOISE - 0.03 * DAYS.clip(0, 60),
    "a loss that speeds up": NOISE - 3 * (DAYS / len(DAYS)) ** 4,
}


@pytest.mark.parametrize("percent", NOT_SOILING.values(), ids=NOT_SOILING)
def test_what_is_never_washed_off_is_not_soiling(percent):
    assert not soiling(percent).any()


def test_a_dusty_site(study):
    planted = plant(7, Plan(500, soiling=(0.25, 0.25), days_between_rains=(25, 25)))
    rows = planted.fits()
    corrected, kept = study(rows), study(rows, keep_soiling=True)
    assert corrected.changes.empty
    assert corrected.daily["p_mp"].std() < kept.daily["p_mp"].std() / 2
    assert corrected.rates["level"]["p_mp"] == pytest.approx(planted.power, rel=0.03)
    assert "corrected for soiling" in corrected.rates["note"]["p_mp"]
    assert corrected.removed["soiled"] > 0
    assert not kept.removed["soiled"]
    assert not kept.daily["soiling"].any()


@pytest.mark.parametrize("seed", [28, 56, 84])
def test_rain_after_a_long_dry_spell_is_no_sudden_change(study, seed):
    found = study(plant(seed, Plan(396)).fits())
    assert found.daily["soiling"].diff().min() < -2
    assert found.changes.empty
    assert found.rates["rate_low"]["p_mp"] < 0 < found.rates["rate_high"]["p_mp"]
