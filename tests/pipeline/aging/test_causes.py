import pandas as pd
import pvlib
import pytest

from ivfleet.aging.causes import split_power
from ivfleet.aging.state import to_state, with_same_diode

NEW = {
    "photocurrent": 8.0,
    "saturation_current": 1e-9,
    "resistance_series": 0.3,
    "resistance_shunt": 300.0,
    "nNsVth": 1.6,
}
WORN = {
    "photocurrent": {"photocurrent": 7.6},
    "resistance_series": {"resistance_series": 0.5},
    "resistance_shunt": {"resistance_shunt": 80.0},
    "recombination": {"saturation_current": 2e-8, "nNsVth": 1.7},
}


def state(changed):
    return to_state({name: pd.Series([v]).to_numpy() for name, v in (NEW | changed).items()})


def lost(changed):
    before, after = (pvlib.pvsystem.singlediode(**NEW | c)["p_mp"] for c in ({}, changed))
    return after - before


@pytest.mark.parametrize("cause", WORN)
def test_a_lone_cause_takes_the_whole_loss(cause):
    parts = split_power(state(WORN[cause]), state({}).iloc[0]).iloc[0]
    assert parts.to_dict() == pytest.approx(
        dict.fromkeys(WORN, 0) | {cause: lost(WORN[cause])}, abs=1e-6
    )


def test_causes_together_sum_to_the_loss():
    everything = {name: value for worn in WORN.values() for name, value in worn.items()}
    parts = split_power(state(everything), state({}).iloc[0]).iloc[0]
    assert parts.sum() == pytest.approx(lost(everything))
    assert parts.to_dict() == pytest.approx({c: lost(worn) for c, worn in WORN.items()}, rel=0.15)


def test_voc_follows_the_photocurrent():
    brighter = with_same_diode(state({}), photocurrent=8.4)
    expected = pvlib.pvsystem.singlediode(**NEW | {"photocurrent": 8.4})["v_oc"]
    assert brighter["v_oc"][0] == pytest.approx(expected, abs=1e-4)
