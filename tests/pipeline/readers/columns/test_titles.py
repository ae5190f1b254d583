"""What a title block gives, and that it names what it does not give."""

import pytest

from tests.pipeline.readers.samples import clean, lines, load, notes, refusal, two_columns


def titled(title, header="V,I", row="{v},{i}"):
    return two_columns(f"{title}\n{header}", row)


@pytest.mark.parametrize(
    ("line", "role", "value"),
    [
        *(
            (line, "temp_module", 41.5)
            for line in (
                "Module Temp. (C),41.5",
                "Mod. Temp [°C]: 41.5",
                "# Tmod = 41.5 degC",
                "T_cell: 41.5°C",
                "Tc,41.5",
                "Cell temp,41.5,°C",
                "T = 41.5 °C",
                "T (K),314.65",
                "T=314.65K",
                "Temperature of module: 106.7 F",
                "Zelltemperatur [°C],41.5",
                "Température du module : 41.5 °C",
                "Temperatura del módulo,41.5",
                "Sample temperature 41.5 C",
                "Temperature (module): 41.5 ± 0.5 °C",
                "Back of module temperature,41.5",
                "Operator,Ann,TempC,41.5,Humidity,40",
            )
        ),
        ("T = 123K", "temp_module", -150.15),
        ("Temp. [K]: 77", "temp_module", -196.15),
        *(
            (line, "poa_global", 612)
            for line in (
                "Irr. (W/m2),612",
                "Irrad.: 612 W/m²",
                "G = 612 W/m^2",
                "E_eff [W/m²],612",
                "POA irradiance,0.612,kW/m2",
                "Light intensity (mW/cm2): 61.2",
                "Suns: 0.612",
                "Illumination: 0.612 sun (AM1.5G)",
                "Bestrahlungsstärke: 612 W/m2",
                "Éclairement (W/m2),612",
                "Solar radiation 612 Wm-2",
                "Pin = 61.2 mW/cm2",
                "Avg. Irradiance,612",
            )
        ),
        *(
            (line, "area", 0.16)
            for line in (
                "Cell Area (sq cm),0.16",
                "A = 16 mm2",
                "Fläche [cm²]: 0.16",
                "Illuminated area:,0.16,[cm²]",
                "Device area cm2:0.16",
            )
        ),
        ("No. of cells,60", "cells_in_series", 60),
    ],
)
def test_a_condition_however_it_is_labelled(line, role, value):
    text = titled(line, "V,I (mA)")
    assert (clean(text).rows[role][0], notes(text)) == (pytest.approx(value), "")


@pytest.mark.parametrize(
    "title",
    [
        "Irr.,612,Tmod,41.5,Date,2024-05-17 11:32",
        "# G = 612 W/m2 T = 41.5 C Date: 2024-05-17 11:32",
        "Irradiance: 612 W/m2; Cell temp: 41.5 °C; Time: 2024-05-17 11:32",
        "Irradiance: 612, Temp: 41.5, Date: 2024-05-17, Time: 11:32",
        "Date,Time,Irr (W/m2),Temp (C)\n2024-05-17,11:32,612,41.5\n",
        "Date,Time,Irr,Temp\n,,W/m2,°C\n2024-05-17,11:32,612,41.5",
        "Measured on 17 May 2024 at 11:32\nIrr 612\nTemp 41.5",
        "Data,17/05/2024\nOra,11:32\nIrraggiamento,612\nTemperatura,41.5",
        "Test date: May 17, 2024\nStart time: 11:32 AM\nG,612\nTm,41.5",
    ],
)
def test_several_statements_in_any_arrangement(title):
    row = clean(titled(title)).rows.loc[0]
    assert (row.poa_global, row.temp_module) == (612, 41.5)
    assert (str(row.timestamp), notes(titled(title))) == ("2024-05-17 11:32:00", "")


@pytest.mark.parametrize(
    "line",
    [
        "Ambient temperature: 21",
        "Temperature (ambient) [C]: 21",
        "Chuck: 25 °C",
        "T: 25",
        "Temperature: about 25",
        "Temperature: -99",
        "Temperature: 25 30",
        "GHI: 700",
        "Irradiance STC: 1000 W/m2",
        "Irradiance [lux]: 500",
        "Spectrum: AM1.5G 100 mW/cm2",
        "Measured under 1 sun",
        "Area: 0.16",
        "Area: 2 in2",
        "Busbar: 0.5 cm2",
        "Calibrated: 2023-01-05",
        "Exported 2024-05-17 by the tracer",
        "Date: 2024-13-45",
        "Date: 17 Mac 2024",
        "Measured on: 45429.48",
        "Time: 11:32",
        "Time zone: Central",
    ],
)
def test_what_looks_like_a_condition_or_a_date_and_is_not_used_is_named(line):
    row = clean(titled(line)).rows.loc[0]
    assert row[["poa_global", "temp_module", "area", "timestamp"]].isna().all()
    assert f"'{line}' in its title is not used" in notes(titled(line))


@pytest.mark.parametrize(
    "line",
    [
        "Integration time [ms]: 20",
        "Measurement time: 20 ms",
        "Temp. coefficient of Isc: 0.05 %/K",
        "Tilt: 30°",
        "File: cell_2024-11-21T12-53-39.txt",
        "Firmware: 1.2.10",
        "P_MPP [mW/cm2]: 17.4",
        "Rs: 0.3 Ohmcm2",
        "Temperature:",
    ],
)
def test_other_lines_are_passed_over_quietly(line):
    assert notes(titled(line)) == ""


def test_the_devices_temperature_beats_a_bare_one_which_is_named():
    text = titled("Temperature: 18\nCell temperature: 47")
    reading = clean(text)
    assert (reading.rows.temp_module[0], reading.metadata["temperature"]) == (47, "cell")
    assert "'Temperature: 18'" in notes(text)


def test_a_line_that_a_column_overrides_is_named():
    assert "'Temperature: 18'" in notes(titled("Temperature: 18", "V,I,Tmod", "{v},{i},47"))


def test_a_comment_below_the_points_is_named():
    assert "'Irradiance: 612'" in notes(two_columns() + "# Irradiance: 612\n")


@pytest.mark.parametrize(("line", "doubt"), [("Intensity: 1", "suns"), ("Temp: 150", "K or °F")])
def test_a_value_that_is_unlikely_in_the_assumed_unit(line, doubt):
    assert doubt in notes(titled(line))


def test_a_module_has_the_area_of_all_its_cells():
    text = titled("Cell area: 2 cm2\nCells: 36", "V,J (A/cm2)")
    reading = clean(text)
    assert (reading.curves[0][1][0], reading.rows.area[0]) == (10, 72)


@pytest.mark.parametrize(
    ("line", "limit"),
    [
        ("Compliance (A),5", 5),
        ("Current limit: 5000 mA", 5),
        ("I compliance = 5", 5),
        ("Compliance current [mA],-5000", 5),
        ("Area: 10 cm2\ncompliance [mA/cm2]: 500", 5),
        ("Compliance (A),6", None),
        ("Compliance (A),4", None),
        ("Compliance (V),5", None),
    ],
)
def test_a_stated_limit_counts_if_the_current_reaches_it_and_does_not_pass_it(line, limit):
    found = clean(titled(line)).rows.current_limit
    assert found[0] == limit if limit else found.isna().all()


@pytest.mark.parametrize("line", ["Simulated: yes", "Data origin,simulated by a test"])
def test_a_title_can_say_that_the_curves_are_simulated(line):
    assert clean(titled(line)).metadata["simulated"] is True


@pytest.mark.parametrize("line", ["Setting {n}: on", "Setting,{n}", "Setting,{n},1", "A remark"])
def test_a_title_past_the_limit_names_the_limit(line):
    def text(count):
        return "".join(line.format(n=n) + "\n" for n in range(count)) + "V,I\n" + lines()

    assert len(clean(text(499)).curves) == 1
    for count in (500, 3000):
        problem = refusal(text(count))
        assert ("limit of 500 rows" in problem.cause, problem.line) == (True, count + 1)


def test_a_long_text_without_curves_says_how_far_it_was_searched():
    assert "first 500 rows" in load("Some prose\n" * 600).problems[0].cause
