"""Inputs and stores on a real S3 server, and inputs over HTTPS."""

import gzip
import os
import zipfile

import pandas as pd
import pytest
import trustme

import ivfleet
from tests.support.processes import free_port
from tests.support.processes import ivfleet as command
from tests.support.servers import one_file, serving, unreliable_proxy
from tests.support.stores import curve_numbers, files_of, objects_of, read_store, write_table


@pytest.fixture
def zipped(tmp_path):
    with zipfile.ZipFile(tmp_path / "curves.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for module, numbers in (("a", range(20)), ("b", range(20, 40))):
            archive.write(write_table(tmp_path / "member", numbers, module=module), f"{module}.csv")
    return tmp_path / "curves.zip"


def test_s3_to_s3_through_throttled_and_failed_requests(
    run, cli, s3, s3_endpoint, bucket, zipped, tmp_path
):
    s3.put(str(zipped), f"{bucket}/in/curves.zip")
    s3.pipe(f"{bucket}/in/more.gz", gzip.compress(write_table(tmp_path / "c", [50]).read_bytes()))
    run(f"{bucket}/in", f"{bucket}/calm.zarr", endpoint=s3_endpoint)
    faults = []
    with serving(unreliable_proxy(s3_endpoint, 7, faults)) as proxy:
        result = run(f"{bucket}/in", f"{bucket}/rough.zarr", endpoint=proxy, block_size=10_000)
        summary = cli("summary", f"{bucket}/rough.zarr", "--s3-endpoint", proxy, "--json").records
    assert not result.problems
    assert len(set(faults)) == 4
    assert [row["fitted"] for row in summary] == [20, 20, 1]
    assert objects_of(s3, f"{bucket}/rough.zarr") == objects_of(s3, f"{bucket}/calm.zarr")

    run([zipped, tmp_path / "c"], tmp_path / "disk.zarr")
    options = {"endpoint_url": s3_endpoint}
    on_s3 = read_store(f"{bucket}/calm.zarr", storage_options=options)
    pd.testing.assert_frame_equal(on_s3, read_store(tmp_path / "disk.zarr"))
    assert "a" in ivfleet.open_store(f"{bucket}/calm.zarr", storage_options=options).children


def test_a_profile_is_used_and_its_secret_goes_nowhere(
    s3, s3_endpoint, bucket, scheduler, tmp_path
):
    credentials = tmp_path / "credentials"
    credentials.write_text("[lab]\naws_access_key_id = dummy\naws_secret_access_key = hush-hush\n")
    (tmp_path / "s3.toml").write_text("[s3]\nforward_credentials = true")
    table, store = write_table(tmp_path / "a.csv", range(3)), f"{bucket}/s.zarr"
    words = ["run", table, "--store", store, "--scheduler", scheduler]
    words += ["--s3-endpoint", s3_endpoint, "--s3-profile", "lab"]
    environment = os.environ | {"AWS_SHARED_CREDENTIALS_FILE": str(credentials)}

    assert "lab" in command(*words, status=1).stderr  # this machine has no such profile
    done = command(*words, "--config", tmp_path / "s3.toml", env=environment)
    assert curve_numbers(store, storage_options={"endpoint_url": s3_endpoint}) == [0, 1, 2]
    assert "hush" not in done.stdout + done.stderr
    assert not any(b"hush" in content for content in objects_of(s3, store).values())


def test_s3_refusals_touch_nothing(run, s3, s3_endpoint, bucket, published):
    s3.pipe(f"{bucket}/papers/thesis.txt", b"precious")
    for store, message in [
        (f"{bucket}/papers", "not an ivfleet store"),
        (f"{bucket}/papers/thesis.txt", "not an ivfleet store"),
        (f"{bucket}-absent/s.zarr", "bucket does not exist"),
    ]:
        with pytest.raises(ivfleet.IvfleetError, match=message):
            run(published / "rtc_france.csv", store, endpoint=s3_endpoint)
    assert objects_of(s3, bucket) == {"papers/thesis.txt": b"precious"}


def test_an_s3_server_that_is_down_is_named(cli, monkeypatch):
    monkeypatch.setenv("AWS_MAX_ATTEMPTS", "1")
    endpoint = f"http://127.0.0.1:{free_port()}"
    done = cli("summary", "s3://bucket/s.zarr", "--s3-endpoint", endpoint, status=1)
    assert endpoint in done.stderr


def test_https_input_with_a_token_in_its_address(zipped, tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    with serving(one_file(zipped.read_bytes()), authority.issue_cert("127.0.0.1")) as server:
        address = f"{server}/curves.zip?token=hush-hush"
        words = ["run", address, "--store", tmp_path / "s.zarr"]
        refused = command(*words, status=1)
        trusting = os.environ | {"SSL_CERT_FILE": str(tmp_path / "ca.pem")}
        done = command(*words, "--workers", 1, env=trusting)
    assert curve_numbers(tmp_path / "s.zarr") == list(range(40))
    assert "certificate" in refused.stderr
    assert "hush" not in refused.stderr + done.stdout + done.stderr
    assert not any(b"hush" in content for content in files_of(tmp_path / "s.zarr").values())


@pytest.mark.parametrize("kind", ["zip", "csv"])
def test_a_server_that_ignores_ranges(run, zipped, tmp_path, kind):
    source = zipped if kind == "zip" else write_table(tmp_path / "a.csv", range(40))
    with serving(one_file(source.read_bytes(), ranges=False)) as server:
        assert not run(f"{server}/curves", tmp_path / "s.zarr", block_size=10_000).problems
    assert curve_numbers(tmp_path / "s.zarr") == list(range(40))
