"""A file that is not quite the confirmed export is reported, and another's is never claimed."""

import pytest

from ivfleet.readers import ReadOptions, index_source, limits
from ivfleet.readers.formats.streams import in_memory
from tests.pipeline.readers.formats.instruments import exports
from tests.pipeline.readers.formats.instruments.exports import MODULE
from tests.pipeline.readers.samples import as_bytes, clean, refusal, two_columns, workbook


def without_last_lines(text, count):
    return "".join(text.splitlines(keepends=True)[:-count])


@pytest.mark.parametrize(
    ("name", "advice"),
    list(
        zip(
            exports.RAW_FILES,
            [
                "export the curve from PVPM.disp",
                "Vload and ILoad",
                "Volts and Amps",
                "data as text",
            ],
            strict=True,
        )
    ),
)
def test_a_raw_file_is_refused_with_what_to_give_instead(name, advice):
    assert advice in refusal(exports.RAW_FILES[name], name=name).cause


@pytest.mark.parametrize("export", [exports.solmetric, exports.pvpm])
def test_a_sweep_cut_short_disagrees_with_the_stated_key_points(export, caplog):
    clean(without_last_lines(export(), 9))
    assert "it states Voc = 37.4" in caplog.text
    assert "it states Pmax" in caplog.text
    assert "Isc" not in caplog.text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (without_last_lines(exports.solmetric(), 31), "one table of VOLTS and AMPS, and has none"),
        (exports.solmetric() * 2, "and has 2"),
        (exports.solmetric().replace("VOLTS,AMPS", "VOLTS,MILLIAMPS"), "AMPS should follow"),
        (exports.pvpm().replace("P in W", "U in V"), "one column 'U in V', and has 2"),
        (exports.pvpm().replace("I in A", "I in mA"), "one column 'I in A', and has none"),
        (exports.sinton().replace("ILoad_(A)", "JLoad_(A/cm2)"), "'ILoad_(A)', and has none"),
        (exports.daystar("I {v:.5f} {i:.5f}"), "it states Isc = 7.393 A, but its points give"),
        (exports.daystar() * 2, "'F May17' is not a line of a Daystar curve"),
    ],
    ids=lambda value: value[:20],
)
def test_a_deviating_export_is_refused(content, cause):
    assert cause in refusal(content).cause


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda rows: rows.pop(1), "should be followed by a row IOpc"),
        (lambda rows: rows[1].pop(), "30 voltages have 29 currents"),
        (lambda rows: rows[1].__setitem__(5, "over"), "'over' is not a number"),
        (lambda rows: rows[1].__setitem__(5, 7400), "may not be in V and A"),
    ],
)
def test_a_deviating_ht_workbook_is_refused(change, cause):
    change(rows := exports.ht_rows())
    assert cause in refusal(exports.ht(rows), name="ht.xlsx").cause


@pytest.mark.parametrize(
    ("sensors", "conditions", "warning"),
    [
        ({"thermocouples": ("=NA()", 41.5)}, [812.5, 41.5], ""),
        ({"thermocouples": (44.5, 21.5)}, [812.5, 44.5], "read 44.5 and 21.5 °C"),
        ({"thermocouples": ("=NA()", "=NA()")}, [812.5, 47.5], "derived from the curve"),
        ({"irradiance": "=NA()"}, [805.5, 44.5], "'Irradiance used in model"),
    ],
)
def test_solmetric_s_sensors_come_before_its_model(sensors, conditions, warning, caplog):
    rows = clean(exports.solmetric(**sensors)).rows
    assert [*rows.poa_global, *rows.temp_module] == conditions
    assert warning in caplog.text
    assert len(caplog.records) == bool(warning)


def test_solmetric_s_day_and_month_are_not_guessed(caplog):
    export = exports.solmetric("3/4/2026")
    assert clean(export, date_order="month-first").times == ["2026-03-04 19:56:15"]
    assert not caplog.records
    clean(export)
    assert "--date-order" in caplog.text


def test_pvpm_s_conditions_are_read_beside_their_units_or_reported(caplog):
    rows = exports.pvpm_rows()
    rows[5:7] = [["T mod:", "°C", 44.5], ["E eff", "high"]]
    assert clean(workbook({"Sheet": rows})).rows.temp_module.tolist() == [44.5]
    assert "no line 'E eff' with a number" in caplog.text


def test_ltspice_says_which_traces_it_took_and_the_advice_works(caplog):
    export = exports.ltspice("v1 I(D1) I(R1)", lambda v, i: [v, 7.4 - i, i])
    clean(export)
    assert "'I(D1)' are taken for the terminals" in caplog.text
    assert "3 is 'I(R1)'" in caplog.text
    (_, current), _ = clean(export, columns={"voltage": "1 [V]", "current": "3 [A]"}).curves
    assert current[0] == pytest.approx(MODULE["i_sc"])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("v1,I(mA)", "{v},{i}"),
        ("n,V(volts),I(amps)", "{n},{v},{i}"),
        ("voltage,I(raw)", "{v},{i}"),
        ("v1,I(1),v2,I(2)", "{v},{i},{v},{i}"),
        ("U in V;I in A", "{v};{i}"),
        ("VOLTS,AMPS,WATTS", "{v},{i},1"),
        ("Array Location,Roof\nVOLTS,AMPS", "{v},{i}"),
        ("VOpc,IOpc", "{v},{i}"),
        ("Vload_(V),ILoad_(A)", "{v},{i}"),
        ("Index,Voltage (V),Current (A)", "{n},{v},{i}"),
    ],
)
def test_a_look_alike_is_left_to_the_general_reader(header, row):
    source = in_memory("lab.csv", as_bytes(two_columns(header, row)))
    assert index_source(source, ReadOptions(), {}, block_bytes=limits.MIB).format == "text"


@pytest.mark.parametrize("export", [exports.kickstart, exports.daystar, exports.simsalabim])
def test_an_export_of_too_many_lines_is_refused(export):
    assert "limit of 1,000,000 lines" in refusal(export() + "\n" * limits.CURVE_POINTS).cause
