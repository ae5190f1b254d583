"""Curves are never merged, whatever the name of the column that tells them apart."""

import numpy as np
import pytest

from tests.pipeline.readers.samples import clean, expected, in_blocks, lines, notes, stamp

RANDOM = np.random.default_rng(0)
ORDERS = {
    "in runs": np.arange(30),
    "interleaved": np.arange(30).reshape(3, 10).T.ravel(),
    "shuffled": RANDOM.permutation(30),
    "shuffled in runs": np.concatenate([10 * k + RANDOM.permutation(10) for k in range(3)]),
}


def table(title, keys, order="shuffled"):
    rows = [
        f"{key},{v},{i}"
        for key, curve in zip(keys, expected(3), strict=True)
        for v, i in zip(*curve, strict=True)
    ]
    return "\n".join([f"{title},V,I", *(rows[k] for k in ORDERS[order])]) + "\n"


def sorted_curves(reading):
    return sorted(
        tuple(map(list, zip(*sorted(zip(*c, strict=True)), strict=True))) for c in reading.curves
    )


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(
    ("title", "keys"),
    [
        ("iv_id", "123"),
        ("curve_num", "123"),
        ("SweepIdx", "012"),
        ("Messung", "123"),
        ("k", "789"),
        ("file", ["a.csv", "b.csv", "c.csv"]),
        ("", "abc"),
    ],
)
def test_a_key_of_any_name_in_rows_of_any_order(title, keys, order):
    reading = clean(table(title, keys, order))
    assert sorted_curves(reading) == expected(3)
    assert sorted(reading.rows.curve_id) == list(keys)


def test_a_key_that_only_the_points_show_is_named():
    assert "'k' is taken to tell its curves apart" in notes(table("k", "123"))
    assert notes(table("iv_id", "123")) == ""


@pytest.mark.parametrize("title", ["Irradiance", "Depth (m)"])
def test_a_setting_may_be_the_only_key(title):
    assert sorted_curves(clean(table(title, [200.5, 400.5, 600.5]))) == expected(3)


@pytest.mark.parametrize("titles", ["module,k", "sweep,pixel", "a,b"])
def test_two_columns_may_be_the_key_together(titles):
    assert sorted_curves(clean(table(titles, ["x,1", "x,2", "y,1"]))) == expected(3)


def test_a_time_of_any_name_dates_its_curves():
    text = table("when", map(stamp, range(3)))
    assert sorted(clean(text).times) == [stamp(k).replace("T", " ") for k in range(3)]
    assert "'when' is taken for the time" in notes(text)


def test_curves_that_nothing_tells_apart_are_reported():
    rows = [f"{v + k / 9},{i * k}" for k in (1, 2, 3) for v, i in zip(*expected(1)[0], strict=True)]
    assert "several curves" in notes("\n".join(["V,I", *RANDOM.permutation(rows)]))


@pytest.mark.parametrize("shuffled", [False, True])
def test_columns_that_vary_along_one_curve_do_not_divide_it(shuffled):
    voltage = np.linspace(0, 20, 120)
    current = 5 - 5e-9 * np.exp(voltage * 1.036) + RANDOM.normal(0, 0.01, 120)
    rows = [
        f"{point},{point % 2},{int(i > 4)},{25 + RANDOM.integers(3) / 10},{v},{i}"
        for point, (v, i) in enumerate(zip(voltage, current, strict=True))
    ]
    text = "\n".join(["n,adc,gain,Tmod,V,I", *(RANDOM.permutation(rows) if shuffled else rows)])
    assert (len(clean(text).curves), notes(text)) == (1, "")


def multiplexed(title="channel", channels="12", more=""):
    return f"timestamp,{title},V,I\n" + "".join(
        lines(f"{stamp(sweep)},{channel}{more},{{v}},{{i}}")
        for sweep in range(2)
        for channel in channels
    )


@pytest.mark.parametrize("title", ["channel", "Ch", "Kanal", "Channel No."])
@pytest.mark.parametrize("block_bytes", [1, 10_000])
def test_the_channels_of_a_multiplexer_are_modules(title, block_bytes):
    assert in_blocks(multiplexed(title), block_bytes).rows.module.tolist() == list("1212")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (multiplexed(), {"module": "M"}),
        (multiplexed("channel,module", more=",M"), {}),
        (multiplexed(), {"columns": {"curve_id": "channel"}, "module": "M"}),
    ],
)
def test_unless_a_column_or_the_user_names_the_module(text, options):
    rows = clean(text, **options).rows
    assert (rows.module.tolist(), rows.curve_id.tolist()) == (["M"] * 4, list("1212"))


def test_one_channel_leaves_the_module_to_the_files_name():
    assert clean(multiplexed(channels="1")).rows.module.tolist() == ["sample"] * 2
