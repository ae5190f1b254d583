import pandas as pd

from ivfleet.notebook import record_html, table_html

MARKUP = "<img src=x onerror=alert(1)>"


def test_a_record_shows_values_with_units_and_leaves_out_what_is_missing():
    record = {"p_mp": 117.712345, "rmse": float("nan"), "site": None, "timestamp": pd.NaT}
    shown = record_html("Fit", record, {"p_mp": "W"})
    assert "<td>117.71</td>" in shown
    assert ">W</td>" in shown
    assert shown.count("<tr>") == 1


def test_names_stay_text_in_every_place():
    table = pd.DataFrame({MARKUP: [MARKUP]})
    assert "<img" not in table_html(MARKUP, table, [MARKUP])
    assert "<img" not in record_html(MARKUP, {MARKUP: MARKUP}, {MARKUP: MARKUP}, [MARKUP])


def test_a_long_list_of_notes_is_cut_and_counted():
    shown = table_html("Run", pd.DataFrame(), [f"note {number}" for number in range(1020)])
    assert "note 19<" in shown
    assert "note 20<" not in shown
    assert "and 1,000 more" in shown
