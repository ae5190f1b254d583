"""Tar archives, plain and compressed, here and on workers."""

import gzip
import io
import random
import tarfile

import pytest

from ivfleet.readers import ReadOptions, discover, index_source, limits, read, read_blocks
from ivfleet.readers.finding import inflated, tars
from tests.pipeline.readers.formats.writers import tarred
from tests.pipeline.readers.samples import (
    Reading,
    expected,
    load,
    long_table,
    nrel,
    refusal,
    workbook,
    zipped,
)


@pytest.mark.parametrize("compression", ["", "gz", "bz2", "xz"])
@pytest.mark.parametrize("style", [tarfile.PAX_FORMAT, tarfile.GNU_FORMAT])
def test_members_are_read_as_files_are(compression, style):
    members = {
        f"./{'März ' * 30}/day10.csv.gz": gzip.compress(long_table(2).encode()),
        "./a/day9.csv": nrel(3),
        "./a/._day9.csv": b"\0\5",
        "./a/notes.txt": "Measured on the roof",
        "./b.xlsx": workbook({"a": [["V", "I"], *zip(*expected(1)[0], strict=True)]}),
    }
    reading = load(tarred(members, compression, style), "any name")
    assert reading.curves == expected(3) + expected(1) + expected(2)
    assert [(each.source, each.skipped) for each in reading.problems] == [
        ("any name::a/notes.txt", True)
    ]


@pytest.mark.parametrize("compression", ["", "gz"])
def test_a_truncated_archive_keeps_whole_curves(compression):
    data = tarred({name: nrel(1000) for name in "abc"}, compression)
    reading = load(data[: len(data) * 5 // 9], "a.tar")
    assert 1000 < len(reading.curves) < 2000
    assert reading.curves == (expected(1000) * 2)[: len(reading.curves)]
    assert [problem.source for problem in reading.failures] == ["a.tar", "a.tar::b"]


def test_a_damaged_header_is_not_taken_for_the_end():
    reading = load(tarred({"first": nrel(), "second": nrel()}).replace(b"second", b"sekond"))
    assert reading.curves == expected(3)
    assert "after the first 1 is lost" in reading.failures[0].cause


def test_links_are_not_followed():
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w") as archive:
        link = tarfile.TarInfo("a.csv")
        link.type, link.linkname = tarfile.SYMTYPE, __file__
        archive.addfile(link)
    assert [problem.cause for problem in load(file.getvalue()).problems] == [
        "it is a link or a device"
    ]


def test_a_tar_within_an_archive_is_reported():
    assert "unpack" in refusal(zipped({"a.tgz": tarred({"a": nrel()}, "gz")})).cause


def test_limits(monkeypatch):
    assert "limit" in refusal(tarred({"a" * 2 * limits.MIB: nrel()}, "gz")).cause
    monkeypatch.setattr(limits, "INFLATION_ALLOWANCE", 1000)
    bomb = tarred({"a": nrel()}, "gz") + gzip.compress(bytes(limits.MIB)) * 100
    assert "500 times" in refusal(bomb).cause
    monkeypatch.setattr(limits, "ARCHIVE_MEMBERS", 3)
    assert "3 members" in refusal(tarred(dict.fromkeys("abcd", "x"))).cause


def test_a_worker_inflates_an_archive_once_in_any_order(tmp_path, monkeypatch):
    path = tmp_path / "a.tar.xz"
    path.write_bytes(tarred({f"{k}.csv": nrel(k) for k in range(30, 50)}, "xz"))
    sources, _ = discover([str(path)], {})
    random.Random(0).shuffle(sources)
    passes, inflate = [], tars.inflate_all
    monkeypatch.setattr(inflated, "_by_process", {})
    monkeypatch.setattr(tars, "inflate_all", lambda *given: passes.append(1) or inflate(*given))
    for source in sources:
        found = index_source(source, ReadOptions(), {}, block_bytes=5000)
        reading = Reading.of(read_blocks(found, found.blocks, ReadOptions(), {}))
        assert reading.curves == expected(int(source.member[:2]))
    assert len(passes) == 1


def test_an_archive_that_is_written_anew_is_read_anew(tmp_path):
    for count in (2, 3):
        (tmp_path / "a.tgz").write_bytes(tarred({"a.csv": nrel(count)}, "gz"))
        assert Reading.of(read(tmp_path, ReadOptions())).curves == expected(count)
