"""Credentials and outages, through a proxy that sees each request to a real S3 server."""

import re
import time

import dask.bag
import pytest

from ivfleet import s3 as s3_module
from ivfleet.filesystems import S3Options
from ivfleet.jobs.workers.watch import Workers
from ivfleet.storage.folder import folder_at
from tests.support.servers import refusing, serving
from tests.support.stores import write_table


def key_of(request):
    return re.search(r"Credential=([\w-]+)", request.headers["Authorization"])[1]


@pytest.fixture
def write_profile(tmp_path, monkeypatch):
    monkeypatch.setenv("AWS_SHARED_CREDENTIALS_FILE", str(tmp_path / "credentials"))
    monkeypatch.setattr(s3_module, "_KEY_CHECK_SECONDS", 0)

    def write(key):
        lines = ["[lab]", f"aws_access_key_id = {key}", "aws_secret_access_key = dummy"]
        (tmp_path / "draft").write_text("\n".join([*lines, "aws_session_token = dummy"]))
        (tmp_path / "draft").replace(tmp_path / "credentials")

    yield write
    s3_module._session.cache_clear()


def test_workers_that_lack_the_profile_use_their_own_keys(
    run, write_profile, s3_endpoint, bucket, tmp_path
):
    write_profile("lab-key")
    keys = set()
    with serving(refusing(s3_endpoint, lambda request: keys.add(key_of(request)))) as proxy:
        table = write_table(tmp_path / "a.csv", range(2))
        assert run(table, f"{bucket}/s", endpoint=proxy, profile="lab").added == 2
    assert keys == {"lab-key", "dummy-key"}


def test_forwarded_keys_are_renewed_within_a_task(client, write_profile, s3_endpoint, bucket):
    def write_until_accepted(folder):
        deadline = time.monotonic() + 60
        while time.monotonic() < deadline:
            try:
                return folder.write({"key": b"x"})
            except OSError:
                time.sleep(0.1)
        return "never renewed"

    def refusal(request):
        if key_of(request) == "old":
            write_profile("new")
            return 400, "ExpiredToken"
        return None

    write_profile("old")
    with serving(refusing(s3_endpoint, refusal)) as proxy:
        options = S3Options(proxy, "lab", forward_credentials=True).storage_options()
        folder = folder_at(f"{bucket}/s", options)
        bag = dask.bag.from_sequence([folder]).map(write_until_accepted)
        assert Workers(client, storage_options=options).compute(bag) == [None]
        assert folder.read("key") == b"x"


@pytest.mark.parametrize("command", ["summary", "fit"])
def test_expired_keys_are_named(cli, s3_endpoint, bucket, command, monkeypatch):
    with serving(refusing(s3_endpoint, lambda _: (400, "ExpiredToken"))) as proxy:
        monkeypatch.setenv("AWS_ENDPOINT_URL", proxy)
        s3_module._session.cache_clear()  # a client that exists has read the environment
        message = cli(command, f"{bucket}/a.csv", status=1).stderr
    assert re.search(r"Temporary S3 credentials.* expired.*renew them", message)


def test_a_server_that_has_answered_is_waited_for(s3_endpoint, bucket, monkeypatch, caplog):
    monkeypatch.setattr(s3_module, "_OUTAGE_PAUSE_SECONDS", 0.01)
    # More than botocore and s3fs would sit out between them.
    outage = []
    with serving(refusing(s3_endpoint, lambda _: outage.pop() if outage else None)) as proxy:
        folder = folder_at(f"{bucket}/s", {"endpoint_url": proxy})
        folder.write({"key": b"x"})
        outage += [(502, "BadGateway")] * 40
        assert folder.read("key") == b"x"
        assert f"S3 at {proxy.removeprefix('http://')} does not answer" in caplog.text

        monkeypatch.setattr(s3_module, "OUTAGE_SECONDS", 0.2)
        outage += [(502, "BadGateway")] * 10_000
        with pytest.raises(OSError, match=r"Bad ?Gateway"):
            folder.read("key")
