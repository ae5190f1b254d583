from collections import Counter

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from ivfleet.storage.edits import Removal
from ivfleet.storage.merge import Change, merge

curves = st.tuples(st.sampled_from([None, 1, 2, 3]), st.integers(0, 2), st.sampled_from("ab"))


def frame(files, first):
    rows = [
        (day, points, label, first + number, line, 0)
        for number, file in enumerate(files)
        for line, (day, points, label) in enumerate(file)
    ]
    columns = ["timestamp", "fingerprint", "curve_id", "source", "record", "status"]
    table = pd.DataFrame(rows, columns=columns)
    table["timestamp"] = pd.to_datetime(table["timestamp"], unit="D").astype("datetime64[ns]")
    return table.assign(module="m", site="s", also_in="")


def counts_of(rows):
    days = [None if time is pd.NaT else time.day - 1 for time in rows["timestamp"]]
    return days, Counter(zip(days, rows["fingerprint"], strict=True))


def literal_counts(files):
    counts = Counter()
    for file in files:
        distinct = [curve for curve in file if curve[0] is None]
        distinct += {curve for curve in file if curve[0] is not None}
        counts |= Counter((day, points) for day, points, _ in distinct)
    return counts


@settings(derandomize=True, deadline=None, max_examples=120)
@given(
    st.lists(
        st.lists(st.lists(curves, min_size=1, max_size=6), min_size=1, max_size=3),
        min_size=1,
        max_size=3,
    )
)
def test_a_curve_stands_as_often_as_in_the_file_that_has_it_most(runs):
    rows, seen = frame([], 0), []
    for files in runs:
        before = set(zip(rows.get("source", []), rows.get("record", []), strict=True))
        rows = merge([("m", "s")], rows, frame(files, len(seen)), Change()).rows
        seen += files
        assert before <= set(zip(rows["source"], rows["record"], strict=True))

    days, counts = counts_of(rows)
    assert counts == literal_counts(seen)
    order = list(zip([day or 9 for day in days], rows["source"], rows["record"], strict=True))
    assert order == sorted(order)

    without_the_first = Change(removal=Removal(), removed_from={0})
    left = merge([("m", "s")], rows, rows[:0], without_the_first).rows
    assert counts_of(left)[1] == literal_counts(seen[1:])
