import pandas as pd
import pytest

import ivfleet
from benchmarks.planted import Plan, plant


@pytest.fixture(scope="module")
def planted():
    return plant(8, Plan(20, start="2020-06-01"))


@pytest.fixture(scope="module")
def store(planted, run, tmp_path_factory):
    """Curves with times and no weather."""
    folder = tmp_path_factory.mktemp("bare")
    table = planted.long_table(module="m", site="s").drop(columns=["poa_global", "temp_module"])
    table.to_csv(folder / "curves.csv", index=False)
    assert not run(folder / "curves.csv", folder / "store").problems
    return folder / "store"


def later(planted, seconds):
    return planted.conditions.assign(
        timestamp=planted.conditions["timestamp"] + pd.Timedelta(seconds=seconds)
    )


def assert_own_weather(curves, planted):
    truth = planted.conditions.set_index("timestamp").loc[pd.to_datetime(curves["timestamp"])]
    assert len(curves) > 80
    for name in truth:
        assert curves[name].to_list() == pytest.approx(truth[name].to_list())


def test_without_weather_there_is_no_irradiance(store):
    assert ivfleet.degradation(store).rates["note"].str.contains("no irradiance").all()


@pytest.mark.parametrize("seconds", [-10, 10])
def test_the_nearest_reading_within_the_tolerance(store, planted, seconds):
    weather = later(planted, seconds).sample(frac=1, random_state=0)
    joined = ivfleet.degradation(store, weather=weather, weather_tolerance=10)
    assert_own_weather(joined.curves, planted)
    apart = ivfleet.degradation(store, weather=weather, weather_tolerance=9)
    assert apart.curves.empty
    assert apart.rates["note"].str.contains("no weather within 9 s").all()


def test_a_file_in_utc_and_other_units(store, planted, cli, tmp_path):
    weather = later(planted, 6 * 3600)
    columns = {
        "timestamp": weather["timestamp"].dt.strftime("%Y-%m-%dT%H:%M:%SZ"),
        "poa_global (kW/m2)": weather["poa_global"] / 1000,
        "temp_module (K)": weather["temp_module"] + 273.15,
    }
    pd.DataFrame(columns).to_csv(path := tmp_path / "weather.csv", index=False)
    words = "degradation", store, "--weather", path
    assert "--timezone" in cli(*words, status=2).stderr
    curves = cli(*words, "--timezone", "America/Denver", "--show", "curves", "--json").records
    assert_own_weather(pd.DataFrame(curves), planted)
    assert "is the weather file" in cli(*words, "--daily", path, status=2).stderr


def test_each_site_takes_its_own_weather(store, planted, fleet_store):
    elsewhere = planted.conditions.assign(site="other", poa_global=500.0)
    weather = pd.concat([elsewhere, planted.conditions.assign(site="s")])
    assert_own_weather(ivfleet.degradation(store, weather=weather).curves, planted)
    with pytest.raises(ValueError, match="no site column"):
        ivfleet.degradation(fleet_store, weather=planted.conditions)


def test_the_air_is_not_taken_for_the_module(store, planted, caplog):
    weather = planted.conditions.rename(columns={"temp_module": "temperature"})
    assert ivfleet.degradation(store, weather=weather).curves.empty
    assert "may be the air's" in caplog.text


def test_a_file_without_weather_is_named(store, cli, tmp_path):
    (path := tmp_path / "wind.csv").write_text("timestamp,wind\n2020-06-01 12:00,3\n")
    assert "wind.csv" in cli("degradation", store, "--weather", path, status=1).stderr


@pytest.mark.parametrize("title", ["Station", "Serial"])
def test_a_station_that_the_store_does_not_know_is_used(store, planted, title, caplog):
    weather = planted.conditions.assign(**{title: "CR1000-7"})
    assert_own_weather(ivfleet.degradation(store, weather=weather).curves, planted)
    assert "used for all curves" in caplog.text
