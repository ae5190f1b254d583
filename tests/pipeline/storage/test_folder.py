"""Where S3 and shared disks differ from a local one."""

import errno
import os
from pathlib import Path

import pytest

from ivfleet.storage import folder as folders
from tests.support.servers import failing_deletions, refusing, serving

NAMES = [f"{number:02}" for number in range(45)]
KEYS = [f"parts/{name}" for name in NAMES]


def filled(bucket, endpoint):
    folder = folders.folder_at(f"{bucket}/s", {"endpoint_url": endpoint})
    folder.write(dict.fromkeys(KEYS, b"x"))
    return folder


def test_listings_and_deletions_span_several_requests(s3, s3_endpoint, bucket, monkeypatch):
    monkeypatch.setattr(folders, "_DELETIONS_A_REQUEST", 20)
    folder = filled(bucket, s3_endpoint)
    assert s3.call_s3("list_objects_v2", Bucket=bucket.removeprefix("s3://"))["IsTruncated"]
    assert folder.names("parts") == NAMES
    folder.delete(KEYS[1:])
    assert folder.names("parts") == NAMES[:1]


def test_a_deletion_that_failed_is_made_again(s3_endpoint, bucket):
    with serving(failing_deletions(s3_endpoint, forbidden=False)) as proxy:
        folder = filled(bucket, proxy)
        folder.delete(KEYS[:3])
        assert folder.names("parts") == NAMES[3:]


def test_a_forbidden_deletion_is_an_error(s3_endpoint, bucket):
    with serving(failing_deletions(s3_endpoint, forbidden=True)) as proxy:
        folder = filled(bucket, proxy)
        with pytest.raises(PermissionError, match=f"{bucket}/s: Access Denied"):
            folder.delete(KEYS)


@pytest.mark.parametrize("takes_md5", [True, False])
def test_servers_that_want_an_md5_or_delete_one_key_at_a_time(s3_endpoint, bucket, takes_md5):
    methods = []

    def refusal(request):
        methods.append(request.command)
        if request.command == "POST" and not (takes_md5 and "Content-MD5" in request.headers):
            return (400, "MissingContentMD5") if takes_md5 else (501, "NotImplemented")
        return None

    with serving(refusing(s3_endpoint, refusal)) as proxy:
        folder = filled(bucket, proxy)
        folder.delete(KEYS[:3])
        assert folder.names("parts") == NAMES[3:]
    assert methods.count("DELETE") == (0 if takes_md5 else 3)


def test_a_conditional_write_that_meets_another_request_is_repeated(s3_endpoint, bucket):
    conflicts = [(409, "ConditionalRequestConflict")] * 2

    def refusal(request):
        return conflicts.pop() if conflicts and "If-None-Match" in request.headers else None

    with serving(refusing(s3_endpoint, refusal)) as proxy:
        folder = folders.folder_at(f"{bucket}/s", {"endpoint_url": proxy})
        folder.create("lock", b"mine")
        assert (folder.read("lock"), conflicts) == (b"mine", [])


@pytest.mark.parametrize("code", [errno.ESTALE, errno.EACCES], ids=["nfs", "windows"])
@pytest.mark.parametrize(
    ("owner", "call"), [(Path, "read_bytes"), (os, "replace"), (Path, "unlink"), (Path, "iterdir")]
)
def test_a_file_that_another_process_is_using(tmp_path, monkeypatch, owner, call, code):
    folder = folders.folder_at(tmp_path)
    folder.create(".ivfleet/locks/1", b"")
    real, faults = getattr(owner, call), [OSError(code, "in use")] * 2

    def failing_at_first(*arguments, **keywords):
        if faults:
            raise faults.pop()
        return real(*arguments, **keywords)

    monkeypatch.setattr(owner, call, failing_at_first)
    folder.write({".ivfleet/locks/1": b"beat"})
    assert folder.read(".ivfleet/locks/1") == b"beat"
    folder.delete([".ivfleet/locks/1"])
    assert (folder.names(), faults) == ([], [])
