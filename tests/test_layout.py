"""The rules that hold the package together, beside the import contracts of pyproject.toml."""

import subprocess
import sys
from collections import Counter
from pathlib import Path

import ivfleet
from benchmarks.__main__ import usage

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


def test_no_folder_of_the_source_is_crowded():
    sources = [*(ROOT / "pipeline").rglob("*.py"), *(ROOT / "extractors").rglob("*.py")]
    crowds = Counter(path.parent for path in sources if path.name != "__init__.py")
    del crowds[ROOT / "pipeline/ivfleet/cli/commands"]  # one for each command
    assert max(crowds.values()) <= 16, crowds.most_common(1)


def test_every_benchmark_can_be_loaded():
    assert "release" in usage()
