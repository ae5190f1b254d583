"""What remote reading costs in requests, and how it fails."""

import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd
import pytest

from ivfleet.readers import ReadOptions, discover, index_source, read, read_blocks
from ivfleet.readers.formats.registry import streamed_table
from ivfleet.readers.formats.streams import open_content, open_file
from tests.pipeline.readers.formats.writers import tarred
from tests.pipeline.readers.samples import POINTS, Reading, expected, nrel, zipped
from tests.support import servers

FILES = {"/a.csv": nrel(50).encode(), "/a.zip": zipped({"a.csv": nrel(50), "b.csv": nrel(2)})}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        self.wfile.write(self.do_HEAD())

    def do_HEAD(self):
        data, status = FILES.get(self.path.partition("?")[0], b""), 200
        wanted = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        if wanted and self.server.kind == "ranges":
            data, status = data[int(wanted[1]) : int(wanted[2]) + 1], 206
        self.send_response(503 if self.server.kind == "down" else status if data else 404)
        if self.server.kind != "no size":
            self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        return data

    def log_message(self, *_):
        pass


@pytest.fixture
def web():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.kind = 0, "ranges"
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize("kind", ["ranges", "no ranges", "no size"])
@pytest.mark.parametrize("name", FILES)
def test_one_request_indexes_a_source_and_one_reads_its_blocks(web, kind, name):
    web.kind = kind
    (source, *_), problems = discover([f"{web.url}{name}?token=secret"], {})
    assert problems == []
    assert "secret" not in repr(source)
    web.requests = 0
    found = index_source(source, ReadOptions(), {}, block_bytes=1)
    reading = Reading.of(read_blocks(found, found.blocks[10:], ReadOptions(), {}))
    assert (reading.curves, web.requests) == (expected(50)[10:], 2)


@pytest.mark.parametrize("name", FILES)
def test_a_failing_server_raises_what_can_be_retried(web, name):
    (source, *_), _ = discover([f"{web.url}{name}?token=secret"], {})
    web.kind = "down"
    with pytest.raises(OSError, match="503") as failure:
        index_source(source, ReadOptions(), {}, block_bytes=1)
    assert "secret" not in str(failure.value)


def test_a_missing_page_is_a_problem_without_its_secret(web):
    (problem,) = Reading.of(read(f"{web.url}/none?token=secret", ReadOptions())).failures
    assert "404" in problem.cause
    assert "secret" not in str(problem)


def test_a_failure_while_reading_parquet_is_not_taken_for_damage(web, monkeypatch):
    monkeypatch.setitem(FILES, "/a.parquet", pd.DataFrame(POINTS, columns=["V", "I"]).to_parquet())
    (source,), _ = discover([f"{web.url}/a.parquet"], {})
    content = open_content(source, None, {})
    web.kind = "down"
    with pytest.raises(OSError, match="503"), open_file(source, content, {}) as file:
        streamed_table(content.streamed, file)


def partial_replies(content, choose):
    """A server that answers a range with the one that `choose` makes of it."""

    class Partial(servers.Handler):
        def do_GET(self):
            if not (wanted := re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))):
                return self.answer(200, {}, content)
            start, stop = choose(int(wanted[1]), int(wanted[2]) + 1)
            stated = f"bytes {start}-{start + len(content[start:stop]) - 1}/{len(content)}"
            return self.answer(206, {"content-range": stated}, content[start:stop])

        do_HEAD = do_GET

    return servers.serving(Partial)


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize(
    "choose",
    [
        lambda start, stop: (start, min(stop, start + 1000)),
        lambda start, stop: (start - start % 700, stop + 700),
        lambda start, stop: (start - start % 700, start - start % 700 + 700),
    ],
    ids=["less", "more", "its own pages"],
)
def test_a_server_may_choose_its_own_ranges(name, choose):
    with partial_replies(FILES[name], choose) as url:
        reading = Reading.of(read(url + name, ReadOptions()))
    assert (reading.curves[:50], reading.problems) == (expected(50), [])


@pytest.mark.parametrize(
    ("choose", "cause"),
    [
        (lambda start, stop: (start, min(stop, 5000)), "nothing after byte 5,000"),
        (lambda start, stop: (start + 1, stop), "the server sent 'bytes 1-"),
    ],
)
def test_a_range_that_never_comes_is_an_error(choose, cause):
    with partial_replies(FILES["/a.csv"], choose) as url:
        reading = Reading.of(read(f"{url}/a.csv", ReadOptions()))
    assert reading.curves == []
    assert cause in reading.failures[0].cause


@pytest.mark.parametrize("kind", ["ranges", "no ranges"])
def test_a_file_shorter_than_its_stated_size_is_an_error(web, kind, monkeypatch):
    web.kind = kind
    (source,), _ = discover([f"{web.url}/a.csv"], {})
    monkeypatch.setitem(FILES, "/a.csv", nrel(20).encode())
    with pytest.raises(OSError, match=r"nothing after byte|not found"):
        index_source(source, ReadOptions(), {}, block_bytes=1)


def test_an_object_shorter_than_its_listed_size_is_an_error(s3, s3_endpoint, bucket):
    storage = {"endpoint_url": s3_endpoint}
    s3.pipe_file(f"{bucket}/a.csv", nrel(50).encode())
    (source,), _ = discover([f"{bucket}/a.csv"], storage)
    s3.pipe_file(f"{bucket}/a.csv", nrel(20).encode())
    with pytest.raises(OSError, match=r"a\.csv"):
        index_source(source, ReadOptions(), storage, block_bytes=1)


@pytest.mark.parametrize("kind", ["ranges", "no ranges", "no size"])
def test_parquet_and_tar_from_any_server(web, kind, monkeypatch):
    web.kind = kind
    for name, content in {
        "/b.parquet": pd.DataFrame(POINTS, columns=["V", "I"]).to_parquet(),
        "/b.tar": tarred({"a.csv": nrel(1)}),
        "/b.tgz": tarred({"a.csv": nrel(1)}, "gz"),
    }.items():
        monkeypatch.setitem(FILES, name, content)
        reading = Reading.of(read(web.url + name, ReadOptions()))
        assert (reading.curves, reading.problems) == (expected(1), [])


def test_folders_globs_and_archives_in_a_bucket(s3, s3_endpoint, bucket):
    for name in ("d10.csv", "d9.csv", "sub/.hidden", "out/zarr.json", "out/c/0"):
        s3.pipe_file(f"{bucket}/in/{name}", FILES["/a.csv"])
    s3.pipe_file(f"{bucket}/in/sub/packed", FILES["/a.zip"])
    storage = {"endpoint_url": s3_endpoint}

    def found(pattern):
        sources, problems = discover([f"{bucket}/{pattern}"], storage)
        names = [source.name.removeprefix(f"{bucket}/in/") for source in sources]
        return names + [problem.cause for problem in problems]

    members = ["sub/packed::a.csv", "sub/packed::b.csv"]
    assert found("in") == found("in/") == found("in/*") == ["d9.csv", "d10.csv", *members]
    assert found("in/**/*.csv") == ["d9.csv", "d10.csv"]
    assert found("in/*.iv") + found("absent") == ["no file matches", "no such file or folder"]
    reading = Reading.of(read(f"{bucket}/in/sub", ReadOptions(), storage))
    assert reading.curves == expected(50) + expected(2)
