import math

import pytest

from ivfleet.readers import ReadOptions, read_bytes
from ivfleet_extractors.codes import Status
from tests.pipeline.readers import samples
from tests.pipeline.readers.samples import CURRENT, LAYOUTS, VOLTAGE, clean, expected, load, refusal

every_layout = pytest.mark.parametrize("layout", LAYOUTS)


@every_layout
def test_points_are_read_as_written(layout):
    assert clean(layout()).curves == expected(3)


@every_layout
@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("\n", "\n\n") + ",,\n  \n",
        lambda text: text.replace("\n", ",\n"),
        lambda text: text.rstrip(),
        lambda text: text + "# the end\n\x1a",
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("utf-32"),
        lambda text: text.encode("cp1252"),
    ],
)
def test_saving_again_changes_nothing(layout, resave):
    reading, original = clean(resave(layout())), clean(layout())
    reading.rows["record"] = original.rows.record
    reading.assert_same(original)


@pytest.mark.parametrize("layout", [layout for layout in LAYOUTS if layout is not samples.lists])
@pytest.mark.parametrize("separator", [";", "\t"])
def test_decimal_commas(layout, separator):
    clean(layout().replace(",", separator).replace(".", ",")).assert_same(clean(layout()))


@every_layout
@pytest.mark.parametrize("missing", ["NaN", "-9999", "n/a", "9.91E37"])
def test_missing_values_stay_as_points(layout, missing):
    (voltage, current), *_ = clean(layout().replace("3.875", missing, 1)).curves
    assert voltage == VOLTAGE
    assert [math.isnan(value) for value in current] == [value == 3.875 for value in CURRENT]


@every_layout
def test_a_bad_record_gets_a_row_and_a_problem(layout):
    good = str(samples.scaled(1)[7])
    text = layout()
    reading = load(text.replace(good, "3.9x1"))
    assert reading.curves == [expected(3)[0], ([], []), expected(3)[2]]
    assert reading.rows.status.tolist() == [0, Status.UNREADABLE, 0]
    (problem,) = reading.failures
    assert problem.line == text[: text.index(good)].count("\n") + 1
    assert problem.cause == "'3.9x1' is not a number"


@every_layout
def test_a_plain_file_cut_short_keeps_its_whole_curves(layout):
    text = layout()
    cut = text.rindex("Roof") if layout is samples.long_table else text.rindex("4.845")
    reading = load(text[:cut])
    assert reading.curves == [*expected(2), ([], [])]
    assert reading.failures


def test_problems_are_capped_but_counted():
    reading = load(samples.grid(60).replace("\n2024", "x\n2024").replace("20.25x", "20.25"))
    assert (reading.rows.status == Status.UNREADABLE).sum() == 59
    assert len(reading.problems) == 11
    assert reading.problems[-1].cause == "49 more from here to line 60"


def test_names_come_from_the_file_then_the_user_then_the_file_name():
    def names(text, **options):
        return load(text, "a/day 1.v2.csv.gz", **options).rows.loc[0, ["module", "site"]].tolist()

    assert names(samples.nrel(), module="M", site="S") == ["mSi0166", "Cocoa"]
    assert names(samples.three_line(), module="M", site="S") == ["Panel 7", "S"]
    assert names(samples.grid(), module="M") == ["M", "unknown"]
    assert names(samples.grid()) == ["day 1.v2", "unknown"]


def test_conditions_come_from_the_file_then_the_user():
    conditions = ["poa_global", "temp_module", "cells_in_series"]
    given = {"temp_module": 25.0, "cells_in_series": 60}
    assert clean(samples.three_line(), **given).rows.loc[1, conditions].tolist() == [801, 41.25, 36]
    assert clean(samples.packed(), **given).rows.loc[1, conditions].tolist() == [801, 41.25, 60]
    assert clean(samples.grid(), **given).rows.loc[1, conditions[1:]].tolist() == [25, 60]


def test_nrel_gives_its_site_and_keeps_every_point():
    (batch,) = read_bytes(samples.nrel().encode(), "a.csv", ReadOptions())
    assert batch.keep_all_points
    assert batch.rows.record.tolist() == [4, 5, 6]
    assert batch.metadata == {
        "clock": "UTC-05:00",
        "temperature": "back surface",
        "latitude": 28.39,
        "longitude": -80.46,
        "altitude": 12,
        "surface_tilt": 28.5,
        "surface_azimuth": 180,
    }


def test_nrel_says_when_it_is_simulated():
    assert clean(samples.nrel(origin="simulated by a test")).metadata["simulated"] is True
    assert "simulated" not in clean(samples.nrel(origin="measured")).metadata


def test_nrel_is_converted_by_its_own_offset_which_has_no_daylight_saving():
    reading = clean(samples.nrel(), timezone="America/New_York")
    assert (reading.times[0], reading.metadata["clock"]) == ("2024-03-14 15:00:00", "UTC")


def test_nrel_columns_are_found_by_name():
    text = samples.nrel().replace("Other 40,", "Other 40,More,").replace("-9999,10,", "-9999,0,10,")
    assert clean(text).curves == expected(3)


@pytest.mark.parametrize(
    "order",
    [lambda v, i: v + i, lambda v, i: [value for pair in zip(i, v, strict=True) for value in pair]],
)
def test_nrel_points_in_another_order_are_refused(order):
    assert "do not agree" in refusal(samples.nrel(points=order)).cause


def test_one_swapped_nrel_row_is_unreadable():
    reading = load(samples.nrel(points=lambda v, i: v + i if i == CURRENT else i + v))
    assert reading.rows.status.tolist() == [Status.UNREADABLE, 0, 0]


@pytest.mark.parametrize("count", ["9", "11", "10.5", "-3", "1e30", "-9999", "many"])
def test_an_nrel_row_must_hold_the_pairs_it_states(count):
    reading = load(samples.nrel().replace("-9999,10,", f"-9999,{count},", 1))
    assert reading.curves == [([], []), *expected(3)[1:]]
    assert [problem.line for problem in reading.failures] == [4]


def test_an_nrel_row_cut_within_its_last_number_is_unreadable():
    assert load(samples.nrel()[: -len("0.25\n")]).curves == [*expected(2), ([], [])]


def test_joined_nrel_files_are_not_read_as_one_module():
    assert refusal(samples.nrel() + samples.nrel().replace("mSi0166", "other")).line == 7


def test_a_lost_line_spoils_one_three_line_curve():
    lines = samples.three_line().splitlines(keepends=True)
    reading = load("".join(lines[:3] + lines[4:]))
    assert reading.curves == [([], []), *expected(3)[1:]]


def test_three_line_curves_may_have_as_many_points_as_key_values():
    seven = "0,1,2,3,4,5,6\n"
    assert len(clean("36,0.1,-0.1,Panel\n2,7\n" + 6 * seven).curves) == 2


def test_three_line_reports_fewer_curves_than_stated():
    reading = load(samples.three_line().replace("\n3,", "\n5,"))
    assert reading.curves == expected(3)
    assert "states 5 curves" in reading.failures[0].cause


def test_blank_cells_of_a_grid_are_not_points():
    text = "time,0,1,2,3,4,5\n2024-01-01 10:00,,,,,,\n2024-01-01 10:01,5,,4.5,4,,\n"
    assert clean(text).curves == [([], []), ([0, 2, 3], [5, 4.5, 4])]


@pytest.mark.parametrize("damage", [("#2.5*4.99#", "#2.5#"), ("#2.5*4.99#5.0*", "#2.5*4.99*5.0#")])
def test_packed_points_never_fall_out_of_step(damage):
    assert load(samples.packed().replace(*damage)).curves == [([], []), *expected(3)[1:]]


def test_a_grids_header_may_have_units_and_any_name_for_its_times():
    text = samples.grid().replace("timestamps,0.0,2.5,", "When,0.0 V,2.5V,")
    clean(text).assert_same(clean(samples.grid()))


@pytest.mark.parametrize("voltage", ["", "NaN", "2.5?"])
def test_a_grid_without_one_of_its_voltages_is_refused(voltage):
    assert "not a voltage" in refusal(samples.grid().replace(",2.5,", f",{voltage},")).cause


def test_lists_must_be_equally_long():
    reading = load(samples.lists().replace("4.99, ", "", 1))
    assert reading.failures[0].cause == "10 voltages go with 9 currents"


def test_blank_pairs_of_a_wide_row_are_not_points():
    text = samples.wide(2).replace(",20.25,", ",,", 1).replace(",-0.01\n", ",\n")
    assert clean(text).curves == [(VOLTAGE[:-1], CURRENT[:-1]), expected(2)[1]]


def test_many_sweeps_side_by_side_are_not_taken_for_wide_rows():
    strings = range(1, 7)
    header = ",".join(f"V{modules},I{modules}" for modules in strings)
    rows = (",".join(f"{v * modules},{i}" for modules in strings) for v, i in samples.POINTS)
    curves = [([v * modules for v in VOLTAGE], CURRENT) for modules in strings]
    assert clean("\n".join([header, *rows])).curves == curves


def test_nrel_without_its_metadata_says_what_is_missing():
    assert "two lines of metadata" in refusal(samples.nrel().split("\n", 2)[2]).cause


@pytest.mark.parametrize(
    ("separator", "cell", "gap", "decimal"),
    [
        (",", "{}", ";", "."),
        (",", "{};", "; ", "."),
        (",", "{}", "|", "."),
        (",", "{}", " ", "."),
        (",", '"{}"', ",", "."),
        (",", '"({})"', ", ", "."),
        (",", '"{{{}}}"', ",", "."),
        (",", "[{}]", ";", "."),
        (",", '"[np.float64({})]"', "), np.float64(", "."),
        (";", "{}", ",", "."),
        (";", "{}", "|", ","),
        (";", '"{}"', ";", ","),
        ("\t", "{}", ";", ","),
        ("\t", "{}", " ", ","),
    ],
)
def test_lists_in_any_notation(separator, cell, gap, decimal):
    def written(values):
        return cell.format(gap.join(str(value).replace(".", decimal) for value in values))

    rows = [["id", "Battery voltage", "voltage", "current"]]
    rows += [[str(k), "12", written(v), written(i)] for k, (v, i) in enumerate(expected(3))]
    assert clean("\n".join(map(separator.join, rows))).curves == expected(3)


def test_a_row_may_hold_the_lists_of_several_sweeps():
    first, second = (";".join(map(str, samples.scaled(k))) for k in range(2))
    reading = clean(f"V,I fwd,I rev\n{';'.join(map(str, VOLTAGE))},{first},{second}\n")
    assert (reading.curves, reading.rows.curve_id.tolist()) == (expected(2), ["fwd", "rev"])
