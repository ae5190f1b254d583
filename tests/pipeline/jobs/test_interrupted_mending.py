"""A removal, a renaming or a replacement that is cut short is done whole or not at all."""

import itertools
import random
import shutil
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

import ivfleet
from tests.pipeline.jobs.test_failed_writes import fill_disk_at
from tests.support.stores import HEADER, curve_lines, read_store

MENDINGS = {
    "remove": lambda path: ["remove", "--end", "2020-01-02", "--yes"],
    "rename": lambda path: ["rename", "--module", "m0", "--to-module", "m1"],
    "replace": lambda path: ["run", path, "--replace", "--store"],
}
KILLED_AT_A_WRITE = """
import itertools, os, signal, sys
from ivfleet.cli import main
from ivfleet.storage import folder

last, writes = int(sys.argv.pop(1)), itertools.count()

def dying(write):
    def written(self, objects):
        write(self, objects)
        if not any("locks" in key for key in objects) and next(writes) == last:
            os.kill(os.getpid(), signal.SIGKILL)
    return written

for kind in (folder.DiskFolder, folder.S3Folder):
    kind.write = dying(kind.write)
main()
"""


def make_store(path, store, **options):
    """The file then loses a curve and gains two, which only a replacement takes in."""

    def write(numbers):
        path.write_text(HEADER + "".join(curve_lines(n, module=f"m{n % 2}") for n in numbers))

    write(range(4))
    ivfleet.run(path, store, progress=False, **options)
    write(range(1, 6))


def content(store, **options):
    return read_store(store, **options)[["module", "poa_global"]].to_numpy().tolist()


@pytest.mark.parametrize("name", MENDINGS)
def test_a_full_disk_at_each_step(name, layout, cli, tmp_path, monkeypatch):
    make_store(tmp_path / "a.csv", base := tmp_path / "base", layout=layout)
    words = MENDINGS[name](tmp_path / "a.csv")
    cli(*words, done := shutil.copytree(base, tmp_path / "done"))
    old, new, seen = content(base), content(done), []
    for step in itertools.count():
        store = shutil.copytree(base, tmp_path / f"store-{step}")
        with monkeypatch.context() as patch, suppress(AssertionError):
            fill_disk_at(patch, step)
            cli(*words, store)
            break
        seen.append([old, new].index(content(store)))
        if not seen[-1]:
            cli(*words, store)
            assert content(store) == new
    assert seen == sorted(seen)
    assert set(seen) == {0, 1}


@pytest.mark.parametrize("name", MENDINGS)
@pytest.mark.parametrize("place", ["disk", "s3"])
def test_a_kill(name, place, cli, tmp_path, request):
    store, remote, words = tmp_path / "store", None, MENDINGS[name](tmp_path / "a.csv")
    if place == "s3":
        store = request.getfixturevalue("bucket") + "/store"
        remote = {"endpoint_url": request.getfixturevalue("s3_endpoint")}
        words[1:1] = ["--s3-endpoint", remote["endpoint_url"]]
    make_store(tmp_path / "a.csv", store, storage_options=remote, layout="flat")
    make_store(tmp_path / "a.csv", done := tmp_path / "done", layout="flat")
    old = content(done)
    cli(*words, done)

    moment = random.Random(f"{name} {place}").randrange(4)
    program = [sys.executable, "-c", KILLED_AT_A_WRITE, moment, *words, store]
    assert subprocess.run(list(map(str, program))).returncode == -signal.SIGKILL
    if content(store, storage_options=remote) == old:
        cli(*words, store)
    assert content(store, storage_options=remote) == content(done) != old
