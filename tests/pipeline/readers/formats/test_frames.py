"""DataFrames are read as they are."""

import io
from datetime import UTC, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from ivfleet.readers import ReadOptions, frame_source, index_source, limits, read, read_blocks
from ivfleet.readers.formats import typed
from tests.pipeline.readers import samples
from tests.pipeline.readers.samples import CURRENT, VOLTAGE, Reading, clean, expected, long_table


def frame(count=3):
    return pd.read_csv(io.StringIO(long_table(count)), parse_dates=["timestamp"])


def from_frame(table, **options):
    return Reading.of(read(table, ReadOptions(**options)))


def one_curve(**columns):
    return pd.DataFrame({**columns, "V": VOLTAGE, "I": CURRENT})


@pytest.mark.parametrize(
    "change",
    [
        lambda table: table,
        lambda table: table.set_index(["module", "timestamp"]),
        lambda table: table.set_index("timestamp").rename_axis(None),
        lambda table: table.set_index(["module", "timestamp"]).rename_axis(["module", None]),
        lambda table: table.set_index(["module", "timestamp"], drop=False).drop(columns="module"),
        lambda table: table.set_index("voltage"),
        lambda table: table.set_axis(table.index * 7),
        lambda table: table.astype({"module": "category", "voltage": object}),
        lambda table: table.astype("category"),
        lambda table: table.astype(str),
        lambda table: table.convert_dtypes(),
        lambda table: table.convert_dtypes(dtype_backend="pyarrow"),
        lambda table: table.assign(timestamp=table.timestamp.astype("datetime64[s]")),
        lambda table: table.assign(current=[Decimal(str(value)) for value in table.current]),
        lambda table: table.assign(extra=[{"a": 1}] * len(table), picture=b"\xff\xd8"),
    ],
)
def test_parquet_and_frames_read_like_csv(change):
    clean(change(frame()).to_parquet()).assert_same(clean(long_table()))
    from_frame(change(frame())).assert_same(clean(long_table()))


@pytest.mark.parametrize(
    "change",
    [
        lambda table: table.assign(timestamp=table.timestamp.dt.to_period("min")),
        lambda table: table.assign(timestamp=table.timestamp.astype(object)),
        lambda table: table.astype({"current": "Sparse[float]"}),
        lambda table: table.assign(current=[*map(str, table.current[:5]), *table.current[5:]]),
        lambda table: table.assign(current=[str(i).replace(".", ",") for i in table.current]),
        lambda table: table.assign(z=1j, bins=pd.cut(table.voltage, 3), other=object()),
    ],
)
def test_types_that_parquet_lacks(change):
    from_frame(change(frame())).assert_same(clean(long_table()))


@pytest.mark.parametrize("layout", [samples.packed, samples.grid, samples.lists, samples.wide])
def test_any_layout_may_come_as_a_frame(layout):
    from_frame(pd.read_csv(io.StringIO(layout())), module="sample").assert_same(clean(layout()))


@pytest.mark.parametrize("dtype", ["float64", "float32", "float16"])
def test_a_frame_keeps_every_bit(dtype):
    points = (np.random.default_rng(0).normal(size=(500, 2)) * [1, 1e-3]).astype(dtype)
    assert from_frame(pd.DataFrame(points)).curves == [tuple(points.T.tolist())]


def test_points_are_never_written_out(monkeypatch):
    spelled = []
    monkeypatch.setattr(typed, "_spelled", lambda number: spelled.append(number) or b"%a" % number)
    points = np.linspace([0, 5], [20, 0], 50_000)
    assert len(from_frame(pd.DataFrame(points, columns=["V", "I"])).curves) == 1
    assert len(spelled) < 5000


def test_a_frames_zone_is_converted():
    table = frame().set_index("timestamp").rename_axis(None).tz_localize("Asia/Kolkata")
    reading = from_frame(table)
    assert (reading.times[0], reading.metadata["clock"]) == ("2024-03-14 04:30:00", "UTC")


def test_times_keep_their_nanoseconds():
    time = pd.Timestamp("2024-03-14 10:00:00.123456789")
    assert from_frame(one_curve(timestamp=time)).rows.timestamp[0] == time


def test_a_time_without_a_zone_is_not_taken_for_utc():
    times = [datetime(2024, 3, 1, tzinfo=UTC), datetime(2024, 3, 2)]
    table = pd.DataFrame({"timestamp": times, "V": [VOLTAGE] * 2, "I": [CURRENT] * 2})
    assert "some times have an offset" in from_frame(table).failures[0].cause


def test_the_keys_of_concat_tell_curves_apart():
    table = pd.concat({"before": one_curve(), "after": one_curve()})
    assert from_frame(table).rows.curve_id.tolist() == ["before", "after"]


@pytest.mark.parametrize("keys", [[2**60 + 1, 2**60 + 2], [7, 8], [0.5, 1.5], ["007", "7"]])
def test_keys_keep_their_digits(keys):
    table = pd.concat([one_curve(curve_id=key) for key in keys])
    assert from_frame(table).rows.curve_id.tolist() == list(map(str, keys))


def test_a_key_may_stand_only_where_it_changes():
    table = pd.concat([one_curve(curve_id=[key] + [None] * 9) for key in (7, 8)])
    assert from_frame(table).rows.curve_id.tolist() == ["7", "8"]


@pytest.mark.parametrize("name", ["#3", 'a "b"\tc\nd', "/data/a.csv", "Ünïcode 电"])
def test_text_stays_as_it_is(name):
    reading = from_frame(one_curve(path=name, module=name))
    assert (reading.rows.module.tolist(), reading.curves) == ([name], expected(1))


def test_two_levels_of_column_names():
    table = one_curve().set_axis(pd.MultiIndex.from_tuples([("V", "V"), ("I", "mA")]), axis=1)
    np.testing.assert_allclose(from_frame(table).curves[0][1], np.divide(CURRENT, 1000))


@pytest.mark.parametrize("kind", [np.array, list, tuple, pd.Series])
def test_cells_may_hold_whole_curves(kind):
    table = pd.DataFrame(expected(3), columns=["voltage", "current"]).map(kind)
    assert from_frame(table).curves == expected(3)


def test_arrays_keep_missing_values_and_a_bad_one_spoils_only_its_curve():
    currents = [[*CURRENT[:-1], np.nan], np.float32(VOLTAGE), CURRENT[1:], ["x"] * 10, None]
    table = pd.DataFrame({"voltage": [VOLTAGE] * 5, "current": currents})
    reading = from_frame(table)
    np.testing.assert_equal(reading.curves[:2], [(VOLTAGE, currents[0]), (VOLTAGE, VOLTAGE)])
    assert [(problem.line, problem.cause) for problem in reading.failures] == [
        (4, "10 voltages go with 9 currents"),
        (5, "'x' is not a number"),
        (6, "10 voltages go with 0 currents"),
    ]


@pytest.mark.parametrize("table", [pd.DataFrame(), one_curve()[:0], one_curve() * np.nan])
def test_a_frame_without_points_is_reported(table):
    assert from_frame(table).failures


@pytest.mark.parametrize("layout", [long_table, samples.lists, samples.packed])
@pytest.mark.parametrize("batch", [50, 233])
def test_blocks_read_alike_and_alone(layout, batch, monkeypatch):
    monkeypatch.setattr(limits, "BATCH_CELLS", batch)
    table, options = pd.read_csv(io.StringIO(layout(120))), ReadOptions(module="sample")
    found = index_source(frame_source(table), options, {}, block_bytes=1500)
    assert len(found.blocks) > 2
    batches = list(read_blocks(found, found.blocks, options, {}))
    Reading.of(batches).assert_same(clean(layout(120)))
    some = read_blocks(found, found.blocks[1::2], options, {})
    Reading.of(some).assert_same(Reading.of(batches[1::2]))


def test_interleaved_curves_are_one_block(monkeypatch):
    monkeypatch.setattr(limits, "BATCH_CELLS", 700)
    assert from_frame(frame(20).sort_values("voltage", kind="stable")).curves == expected(20)
