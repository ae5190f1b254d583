"""Where S3 differs from a disk."""

import pytest

from ivfleet.storage import folder as folders
from tests.support.servers import failing_deletions, serving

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
