"""The rules that hold the package together, beside the import contracts of pyproject.toml."""

import subprocess
import sys
from pathlib import Path

import ivfleet

ROOT = Path(__file__).parents[1]


def test_every_public_name_resolves_and_is_in_the_manual():
    manual = (ROOT / "docs/reference/api.md").read_text()
    for name in ivfleet.__all__:
        assert getattr(ivfleet, name) is not None
        assert f"ivfleet.{name}" in manual


def test_help_loads_no_large_library():
    code = (
        "import sys, ivfleet.cli; print(*{'numpy', 'pandas', 'dask', 'fsspec'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code]).split() == []
