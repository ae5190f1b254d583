"""A scheduler, two workers and an S3 server on four hosts, with links that are cut in mid-run.

The hosts are network namespaces that this file makes, joined by a switch in a fifth, with no route
to anywhere else. The workers share no folder but the installed code. It needs root and iproute2.
"""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.support.processes import IVFLEET, started, wait_until
from tests.support.stores import files_of

ADDRESSES = {
    host: f"198.51.100.{number}"
    for number, host in enumerate(["scheduler", "worker1", "worker2", "s3"], start=1)
}
ENDPOINT = f"http://{ADDRESSES['s3']}:8333"
SCHEDULER = f"tcp://{ADDRESSES['scheduler']}:8786"
DASK = [sys.executable, "-m", "dask"]
NO_DASHBOARD = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

pytestmark = pytest.mark.skipif(
    not shutil.which("ip") or os.geteuid() != 0, reason="needs root and iproute2"
)


def ip(*words):
    subprocess.run(["ip", *words], check=True)


def namespace(host):
    return f"ivfleet-{os.getpid()}-{host}"


def on(host, *command):
    return ["ip", "netns", "exec", namespace(host), *map(str, command)]


def set_link(host, state):
    """At the switch, so that the host is not told."""
    ip("-n", namespace("switch"), "link", "set", host, state)


def with_s3(code, **options):
    """Run a line of Python on the scheduler's host, with `s3` at hand."""
    code = f"import s3fs; s3 = s3fs.S3FileSystem(endpoint_url={ENDPOINT!r}); {code}"
    return subprocess.run(on("scheduler", sys.executable, "-c", code), **options)


@pytest.fixture
def network():
    with ExitStack() as stack:
        for host in ["switch", *ADDRESSES]:
            ip("netns", "add", namespace(host))
            stack.callback(ip, "netns", "delete", namespace(host))
        switch = ["-n", namespace("switch"), "link"]
        ip(*switch, "add", "name", "switch", "up", "type", "bridge")
        for host, address in ADDRESSES.items():
            own = ["-n", namespace(host)]
            ip(*switch, "add", host, "type", "veth", "peer", "eth0", "netns", namespace(host))
            ip(*switch, "set", host, "master", "switch", "up")
            ip(*own, "address", "add", f"{address}/24", "dev", "eth0")
            ip(*own, "link", "set", "eth0", "up")
            ip(*own, "link", "set", "lo", "up")
        yield


def moto(_):
    return [sys.executable, "-m", "moto.server", "-H", ADDRESSES["s3"], "-p", 8333]


def seaweedfs(folder):
    keys = {"accessKey": "dummy-key", "secretKey": "dummy-secret"}
    identity = {"name": "test", "credentials": [keys], "actions": ["Admin"]}
    (folder / "s3.json").write_text(json.dumps({"identities": [identity]}))
    server = ["weed", "server", f"-dir={folder}", f"-ip={ADDRESSES['s3']}"]
    volumes = ["-master.telemetry=false", "-master.volumeSizeLimitMB=64", "-volume.max=100"]
    return [*server, *volumes, "-s3", f"-s3.config={folder}/s3.json"]


@pytest.fixture(params=[moto, seaweedfs])
def s3_server(request, network, archive, tmp_path):
    (tmp_path / "s3").mkdir()
    with started(on("s3", *request.param(tmp_path / "s3"))):
        upload = f"s3.makedirs('ivs', True); s3.put({str(archive)!r}, 'ivs/simulated.zip')"
        wait_until(lambda: with_s3(upload, stderr=subprocess.DEVNULL).returncode == 0)
        yield


@pytest.fixture
def workers(network, tmp_path):
    # A folder of its own is mounted over each place that a worker could share.
    private = "mount -t tmpfs none /var/tmp && cd /var/tmp && mount -t tmpfs none {} && exec env "
    private += 'HOME=/var/tmp TMPDIR=/var/tmp XDG_CACHE_HOME=/var/tmp "$@"'
    with ExitStack() as stack:
        scheduler = [*DASK, "scheduler", "--host", ADDRESSES["scheduler"], *NO_DASHBOARD]
        stack.enter_context(started(on("scheduler", *scheduler)))
        for host in ("worker1", "worker2"):
            worker = [*DASK, "worker", SCHEDULER, "--interface", "eth0", "--nthreads", 1]
            shell = ["bash", "-c", private.format(tmp_path.parent), "worker"]
            stack.enter_context(started(on(host, *shell, *worker, *NO_DASHBOARD)))
        yield


def bytes_sent(host):
    return int(subprocess.check_output(on(host, "cat", "/sys/class/net/eth0/statistics/tx_bytes")))


def test_a_run_outlives_a_cut_worker_and_a_minute_without_s3(s3_server, workers, tmp_path):
    run = [*IVFLEET, "run", "s3://ivs/simulated.zip", "--s3-endpoint", ENDPOINT, "--store"]
    subprocess.run(on("scheduler", *run, tmp_path / "local", "--workers", 2), check=True)

    log = Path(tmp_path, "run.log")
    command = on("scheduler", *run, "s3://ivs/store", "--scheduler", SCHEDULER)
    with log.open("w") as errors, started(command, stderr=errors) as process:

        def has_written(host, size):
            assert process.poll() is None, log.read_text()
            return bytes_sent(host) > size

        wait_until(lambda: has_written("worker1", 600_000), 400)
        set_link("worker1", "down")
        before = bytes_sent("worker2")
        wait_until(lambda: has_written("worker2", before + 300_000), 400)
        set_link("s3", "down")
        time.sleep(60)
        assert process.poll() is None, log.read_text()
        set_link("s3", "up")
        assert process.wait(900) == 0, log.read_text()

    assert "does not answer" in log.read_text()
    with_s3(f"s3.get('ivs/store/', {str(tmp_path / 'remote')!r}, recursive=True)", check=True)
    assert files_of(tmp_path / "remote") == files_of(tmp_path / "local")
