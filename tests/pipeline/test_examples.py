import pytest

import ivfleet


def test_the_command_writes_what_the_function_finds(cli, tmp_path):
    folder = tmp_path / "new" / "examples"
    records = cli("example", folder, "--json").records
    assert len(records) == len(list(folder.iterdir())) == 5
    for record in records:
        copy = folder / f"{record['name']}.csv"
        assert record["path"] == str(copy)
        assert copy.read_bytes() == ivfleet.example(record["name"]).read_bytes()
    (fit,) = cli("fit", folder / "rtc_france.csv", "--json").records
    assert fit["rmse"] == pytest.approx(7.7300627e-4, rel=1e-7)


def test_writing_again_is_harmless_and_a_changed_file_is_kept(cli, tmp_path):
    cli("example", tmp_path)
    cli("example", tmp_path)
    (tmp_path / "stm6_40_36.csv").write_text("mine")
    assert "stm6_40_36.csv is not the example" in cli("example", tmp_path, status=2).stderr
    assert (tmp_path / "stm6_40_36.csv").read_text() == "mine"


@pytest.mark.parametrize("name", ["rtc", "../version", "toledo2018_tables_3_4"])
def test_an_unknown_name_lists_the_known_ones(name):
    with pytest.raises(ValueError, match="choose one of rtc_france, photowatt_pwp201"):
        ivfleet.example(name)
