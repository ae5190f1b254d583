"""Each test runs a tiny package of kernels in processes of their own."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ivfleet
import ivfleet_extractors
from ivfleet_extractors import compile_ahead
from ivfleet_extractors.kernels.cache import FOLDER_VARIABLE
from ivfleet_extractors.kernels.jit import awaits_compiling
from ivfleet_extractors.methods.tslls import method
from ivfleet_extractors.refinement import refine

NOTICE = "Compiling kernels"
SOURCES = {
    "__init__.py": "",
    "constants.py": "FACTOR = 2\n",
    "unrelated.py": "",
    "inner.py": """
from ivfleet_extractors.kernels.jit import kernel
from toy.constants import FACTOR

@kernel
def scaled(x):
    return FACTOR * x
""",
    "__main__.py": """
from toy import outer, unrelated

print(outer.answer(20))
""",
    "outer.py": """
from ivfleet_extractors.kernels.jit import kernel
from toy import inner

@kernel
def answer(x):
    return inner.scaled(x) + 2
""",
}


@pytest.fixture
def toy(tmp_path):
    (tmp_path / "toy").mkdir()
    for name, source in SOURCES.items():
        (tmp_path / "toy" / name).write_text(source)
    return tmp_path


def start(folder, cache="cache", program=("-m", "toy")):
    settings = {"IVFLEET_CACHE_DIR": str(folder / cache), "TMPDIR": str(folder)}
    return subprocess.Popen(
        [sys.executable, "-B", *program],
        cwd=folder,
        env=os.environ | settings,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def outcome(process):
    """The answer, and how often it said that it compiles."""
    output, errors = process.communicate()
    assert process.returncode == 0, errors
    return int(output), errors.count(NOTICE)


def test_only_an_edit_to_a_dependency_compiles_again(toy):
    assert outcome(start(toy)) == (42, 1)
    (toy / "toy" / "unrelated.py").write_text("EDITED = True\n")
    assert outcome(start(toy)) == (42, 0)
    (toy / "toy" / "constants.py").write_text("FACTOR = 3\n")
    assert outcome(start(toy)) == (62, 1)
    assert sorted(path.name for path in (toy / "toy").iterdir()) == sorted(SOURCES)


def test_cold_processes_compile_once_and_a_damaged_file_is_replaced(toy):
    workers = [start(toy) for _ in range(3)]
    assert sorted(map(outcome, workers)) == [(42, 0), (42, 0), (42, 1)]
    for path in toy.rglob("*.kernel"):
        path.write_bytes(path.read_bytes()[:-100])
    assert outcome(start(toy)) == (42, 1)


def test_one_notice_covers_the_commands_that_follow_it(toy):
    inner_only = ("-c", "from toy.inner import scaled; print(scaled(20))")
    assert outcome(start(toy, program=inner_only)) == (40, 1)
    assert outcome(start(toy)) == (42, 0)
    assert len(list(toy.rglob("*.kernel"))) == 2


@pytest.mark.parametrize("name", ["caching.NullCache", "compiler.CompileResult._rebuild"])
def test_without_a_private_name_of_numba_its_ordinary_cache_serves(toy, name):
    # Numba itself goes on to need it.
    code = f"import numba; kept = numba.core.{name}; del numba.core.{name}; "
    code += f"import ivfleet_extractors.kernels.jit; numba.core.{name} = kept; import toy.__main__"
    output, errors = start(toy, program=("-c", code)).communicate()
    assert int(output) == 42
    assert errors.count("ordinary caching") == 1
    assert any(toy.rglob("outer.answer-*.nbi"))
    assert not any(toy.rglob("*.kernel"))


def test_only_one_module_imports_private_names_of_numba():
    private = re.compile(r"^\s*(from|import) numba\.(?!extending)", re.MULTILINE)
    roots = [Path(package.__file__).parent for package in (ivfleet, ivfleet_extractors)]
    files = [path for root in roots for path in root.rglob("*.py")]
    assert [path.name for path in files if private.search(path.read_text("utf-8"))] == [
        "numba_internals.py"
    ]


def test_an_unusable_folder_falls_back_on_a_private_one(toy):
    assert outcome(start(toy, cache="toy/inner.py/cache")) == (42, 1)
    assert any(toy.glob("ivfleet-kernels-*/*.kernel"))


def test_a_temporary_folder_that_others_can_write_to_is_not_used(toy):
    shared = toy / f"ivfleet-kernels-{os.getuid()}"
    shared.mkdir()
    shared.chmod(0o777)
    output, errors = start(toy, cache="toy/inner.py/cache").communicate()
    assert int(output) == 42
    assert FOLDER_VARIABLE in errors
    assert not any(shared.iterdir())


def test_a_kernels_name_does_not_depend_on_what_was_imported_before():
    code = (
        "import {}; from ivfleet.readers.formats.text.scanner import scan; "
        "from ivfleet.readers.layouts.sweeps import _mark_sweeps; "
        "print(scan._cache._sources, _mark_sweeps._cache._sources)"
    )
    digests = {
        subprocess.check_output([sys.executable, "-c", code.format(first)])
        for first in ("ivfleet.readers", "ivfleet_extractors.codes, ivfleet.storage.reading")
    }
    assert len(digests) == 1
    assert b"None" not in digests.pop()


def test_compiling_ahead_makes_the_very_kernels_that_a_fit_calls():
    ivfleet.fit(*np.loadtxt(ivfleet.example(), delimiter=",", skiprows=1).T)
    compile_ahead._compile(["search", "refinement"])
    for kernel in (method._search_all, refine._refine_all):
        assert len(kernel.signatures) == 1
        assert not awaits_compiling(kernel)
