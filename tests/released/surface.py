"""What a program can rely on: names, arguments, fields, flags, JSON keys and columns.

To record a release, check it out and run `python -m tests.released.surface > VERSION.json`.
"""

import dataclasses
import inspect
import io
import json
import tempfile
from importlib.metadata import entry_points
from pathlib import Path

import click
import pandas as pd
from click.testing import CliRunner

import ivfleet
from tests.support.stores import HEADER, curve_lines

_TABLES = ["rates", "causes", "changes", "filters", "translation", "daily", "curves"]


def python_names():
    """The arguments of each function in their order, and the attributes of each class."""
    names = {}
    for name in ivfleet.__all__:
        item = getattr(ivfleet, name)
        if inspect.isfunction(item):
            names[name] = {"arguments": _arguments(item)}
        elif dataclasses.is_dataclass(item):
            fields = [field.name for field in dataclasses.fields(item)]
            members = {key: value for key, value in vars(item).items() if not key.startswith("_")}
            names[name] = {
                "arguments": _arguments(item),
                "attributes": sorted({*fields, *members}),
                **{
                    f"{key}()": _arguments(value)
                    for key, value in members.items()
                    if inspect.isfunction(value)
                },
            }
        else:
            names[name] = {}
    return names


def _arguments(function):
    return {
        name: {
            "position": position if item.kind is item.POSITIONAL_OR_KEYWORD else None,
            "kind": item.kind.name,
            "default": None if item.default is item.empty else repr(item.default),
        }
        for position, (name, item) in enumerate(inspect.signature(function).parameters.items())
    }


def flags(main):
    """Of each command, every spelling of every flag, and its arguments by position."""
    commands = {}
    for name, command in main.commands.items():
        arguments = [item for item in command.params if isinstance(item, click.Argument)]
        commands[name] = {
            spelling: {
                "values": 0 if getattr(item, "is_flag", False) else item.nargs,
                "required": item.required,
                "choices": list(getattr(item.type, "choices", ())),
            }
            for item in command.params
            for spelling in (
                [f"argument {arguments.index(item) + 1}"]
                if item in arguments
                else item.opts + item.secondary_opts
            )
        }
    return commands


def outputs(main, folder, run=ivfleet.run):
    """The keys of every command's JSON, and the columns of every table, on simulated curves."""
    curves, store, sheets = folder / "curves.csv", folder / "store", folder / "sheets.csv"
    times = [f"2020-06-{day + 1:02} 12:0{day % 3}" for day in range(24)]
    sites = ["Cocoa"] * 12 + ["Eugene"] * 12
    lines = [curve_lines(400 + n, "mSi0166", sites[n], times[n]) for n in range(24)]
    points = pd.read_csv(io.StringIO(HEADER + "".join(lines))).assign(temp_module=25)
    points.to_csv(curves, index=False)
    sheets.write_text("name,cells,Isc,Voc,Imp,Vmp\nA,36,7.48,19.21,6.83,14.93\n")
    run(curves, store)
    calls = {
        "fit": [curves],
        "compare": [curves, "--sample", 2],
        "datasheet": [sheets],
        "run": [curves, "--store", store],
        "status": [store],
        "summary": [store],
        "summary --by module,site,month": [store],
        "tables": [store],
        "export": [store, folder / "rows.csv"],
        "simulate": [folder / "simulated.zip", "--scale", 4e-5],
        **{f"degradation --show {table}": [store] for table in _TABLES},
    }
    found = {}
    for call, arguments in calls.items():
        words = [*call.split(), *map(str, arguments), "--json"]
        printed = CliRunner().invoke(main, words, catch_exceptions=False).stdout
        found[call] = {key for record in json.loads(printed) for key in record}
    study, comparison = ivfleet.degradation(store), ivfleet.compare(points, sample=2)
    group = ivfleet.open_store(store)["mSi0166/Cocoa"]
    found |= {
        "exported file": pd.read_csv(folder / "rows.csv"),
        "fit_many(DataFrame)": ivfleet.fit_many(points),
        "fit_many(pairs)": ivfleet.fit_many([(points["voltage"][:30], points["current"][:30])]),
        "compare().summary": comparison.summary,
        "compare().fits": comparison.fits,
        "store variables": group.variables,
        "store attributes": group.attrs,
        **{f"degradation().{table}": getattr(study, table) for table in _TABLES},
    }
    return {name: sorted(keys) for name, keys in found.items()}


if __name__ == "__main__":
    (script,) = entry_points(group="console_scripts", name="ivfleet")
    with tempfile.TemporaryDirectory() as scratch:
        surface = {
            "python": python_names(),
            "flags": flags(script.load()),
            "outputs": outputs(script.load(), Path(scratch)),
        }
    print(json.dumps(surface, indent=1, sort_keys=True))
