"""The rules that hold the package together."""

import ast
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import ivfleet

ROOT = Path(__file__).parents[1]
STAGES = ["_sources", "_prepare", "_fit", "_store", "_job", "_analysis", "_report", "_cli"]


def imports_of(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module


@pytest.mark.parametrize("stage", STAGES[:-1])
def test_a_stage_imports_only_earlier_ones(stage):
    later = tuple(f"ivfleet.{name}." for name in STAGES[STAGES.index(stage) + 1 :])
    assert [name for name in imports_of(f"pipeline/{stage}") if f"{name}.".startswith(later)] == []


def test_extractors_know_only_arrays():
    outside = {name for name in imports_of("extractors") if "ivfleet.extractors" not in name}
    forbidden = {"ivfleet", "dask", "distributed", "zarr", "xarray", "pandas", "fsspec"}
    assert {name.partition(".")[0] for name in outside} & forbidden == set()


def test_every_package_is_installed():
    setup = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    found = {
        ".".join([name, *path.parent.relative_to(ROOT / folder).parts])
        for name, folder in setup["package-dir"].items()
        for path in (ROOT / folder).rglob("*.py")
    }
    assert found <= set(setup["packages"])


def test_every_public_name_resolves_and_is_in_the_manual():
    manual = (ROOT / "docs" / "api.md").read_text()
    for name in ivfleet.__all__:
        assert getattr(ivfleet, name) is not None
        assert f"ivfleet.{name}" in manual


def test_help_loads_no_large_library():
    code = (
        "import sys, ivfleet._cli; print(*{'numpy', 'pandas', 'dask', 'fsspec'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code]).split() == []
