import os

import pytest

from ivfleet.readers import discover
from tests.pipeline.readers.samples import zipped


@pytest.fixture
def folder(tmp_path, monkeypatch):
    root = tmp_path / "data [2024]"
    for name in (
        *("day10.csv", "day2.csv", "Day3.txt", "more/day1.csv"),
        *(".hidden.csv", ".git/a.csv", "~$book.xlsx", "out/zarr.json", "out/c/0", "new.zarr/part"),
    ):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text("V,I\n")
    (root / "more" / "loop").symlink_to(root)
    monkeypatch.chdir(root)
    return root


def names(folder, *inputs):
    sources, problems = discover(inputs, {})
    assert problems == []
    return [source.name.removeprefix(f"{folder}/") for source in sources]


def test_a_folder_is_walked_in_natural_order_without_hidden_files_or_stores(folder):
    assert names(folder, ".") == ["day2.csv", "Day3.txt", "day10.csv", "more/day1.csv"]


def test_globs(folder):
    assert names(folder, "day*.csv") == ["day2.csv", "day10.csv"]
    assert names(folder, "m*/day?.csv") == ["more/day1.csv"]


def test_a_glob_does_not_enter_a_store(folder):
    assert names(folder, "*") == names(folder, ".")
    assert discover(["ou*/c/*"], {})[0] == []


def test_each_file_comes_once_and_is_named_if_it_ever_was(folder):
    sources, _ = discover(["day*.csv", "day10.csv", "more/loop/day10.csv"], {})
    assert [source.named for source in sources] == [False, True]


@pytest.mark.parametrize(
    ("given", "cause"),
    [("absent.csv", "no such file"), ("*.iv", "no file matches"), ("out", "holds no files")],
)
def test_an_input_without_files_is_a_failure(folder, given, cause):
    sources, (problem,) = discover([given, "day2.csv"], {})
    assert len(sources) == 1
    assert cause in problem.cause
    assert not problem.skipped


def test_a_pipe_is_not_opened(folder):
    os.mkfifo("pipe")
    assert [problem.skipped for problem in discover(["."], {})[1]] == [True]


def test_versions_follow_the_content(folder):
    def versions(content):
        (folder / "a.dat").write_bytes(zipped({"b10": "same", "b9": content}))
        (folder / "day2.csv").write_text(content)
        return {source.member: source.version for source in discover(["a.dat", "day2.csv"], {})[0]}

    before, after = versions("one"), versions("another")
    assert [(member, before[member] == after[member]) for member in before] == [
        ("b9", False),
        ("b10", True),
        (None, False),
    ]
