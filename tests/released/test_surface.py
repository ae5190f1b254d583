"""A program written against a release keeps working. The records are frozen."""

import json
from pathlib import Path

import pytest

from ivfleet.cli import main
from tests.released import surface

RECORDS = sorted(Path(__file__).parent.glob("*.json"))


@pytest.fixture(params=RECORDS, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def outputs(run, tmp_path_factory):
    return surface.outputs(main, tmp_path_factory.mktemp("surface"), run)


def test_a_release_is_recorded():
    assert "0.1.0" in [path.stem for path in RECORDS]


def test_every_call_that_worked_still_does(released):
    names = surface.python_names()
    for name, parts in released["python"].items():
        assert name in names
        for part, before in parts.items():
            now = names[name][part]
            if part == "attributes":
                assert set(before) <= set(now), name
                continue
            for argument, was in before.items():
                # A default may be given where there was none.
                default = {} if was["default"] else {"default": None}
                assert now[argument] | default == was, (name, argument)
            for argument in now.keys() - before.keys():
                is_optional = now[argument]["default"] or now[argument]["kind"].startswith("VAR")
                assert is_optional, (name, argument)


def test_every_flag_is_still_taken(released):
    commands = surface.flags(main)
    for command, before in released["flags"].items():
        now = commands[command]
        for flag, was in before.items():
            assert now[flag]["values"] in (was["values"], -1), (command, flag)
            assert now[flag]["required"] <= was["required"], (command, flag)
            if now[flag]["choices"]:
                assert set() < set(was["choices"]) <= set(now[flag]["choices"]), (command, flag)
        assert not [flag for flag in now.keys() - before.keys() if now[flag]["required"]], command


def test_every_key_and_column_is_still_given(released, outputs):
    for name, keys in released["outputs"].items():
        assert keys, name
        assert set(keys) - set(outputs[name]) == set(), name
