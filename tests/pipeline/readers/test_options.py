import click
import pytest
from click.testing import CliRunner

from ivfleet.cli.reading import reading_options
from ivfleet.errors import UsageError
from ivfleet.readers import ReadOptions


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"module": " "}, "module"),
        ({"area": 0.0}, "area"),
        ({"area": float("nan")}, "area"),
        ({"temp_module": -300.0}, "temperature"),
        ({"cells_in_series": 0}, "cells"),
        ({"columns": {"volts": "U"}}, "did you mean voltage"),
        ({"timezone": "Europe"}, "time zone"),
        ({"timezone": "../x"}, "time zone"),
        ({"encoding": "hex"}, "encoding"),
        ({"decimal": ";"}, "decimal"),
        ({"date_order": "dmy"}, "day-first"),
    ],
)
def test_wrong_options_are_explained(options, message):
    with pytest.raises(UsageError, match=message):
        ReadOptions(**options)


def invoke(*arguments):
    @click.command()
    @reading_options
    def command(reading):
        return reading

    return CliRunner().invoke(command, arguments, standalone_mode=False)


def test_only_the_flags_given_are_passed_on():
    assert invoke().return_value == {}
    flags = ["--temperature", "0", "--columns", "voltage=U, in V,current=2", "--columns", "site=At"]
    assert invoke(*flags).return_value == {
        "temp_module": 0.0,
        "columns": {"voltage": "U, in V", "current": "2", "site": "At"},
    }


def test_columns_need_their_roles():
    assert "ROLE=NAME" in str(invoke("--columns", "U,I").exception)
