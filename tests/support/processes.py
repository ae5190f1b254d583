"""Real processes for tests: the command, a Dask scheduler, workers and an S3 server."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress

IVFLEET = [sys.executable, "-m", "ivfleet"]


def use_dummy_credentials():
    """No test may find real credentials or ask a cloud's metadata service for them."""
    os.environ.update(
        AWS_ACCESS_KEY_ID="dummy-key",
        AWS_SECRET_ACCESS_KEY="dummy-secret",
        AWS_DEFAULT_REGION="us-east-1",
        AWS_EC2_METADATA_DISABLED="true",
        AWS_CONFIG_FILE=os.devnull,
        AWS_SHARED_CREDENTIALS_FILE=os.devnull,
    )
    for name in ("AWS_PROFILE", "AWS_SESSION_TOKEN", "AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_S3"):
        os.environ.pop(name, None)


def ivfleet(*words, status=0, **options):
    done = subprocess.run(
        [*IVFLEET, *map(str, words)], capture_output=True, text=True, timeout=300, **options
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def started(command, **options):
    """Run a command in a process group of its own, and end that group on the way out."""
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | options
    # A shell's background job ignores Ctrl-C, and its children would too.
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(list(map(str, command)), start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)


@contextmanager
def dask_scheduler(folder):
    """Yield the address of a `dask scheduler` process."""
    contact = folder / "scheduler.json"
    command = [sys.executable, "-m", "dask", "scheduler", "--host", "127.0.0.1", "--port", "0"]
    command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", contact]
    with started(command, cwd=folder):
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
        yield json.loads(contact.read_text())["address"]


@contextmanager
def dask_workers(address, folder, count=1, extra=(), **options):
    """Yield `dask worker` processes, each in a folder of its own."""
    command = [sys.executable, "-m", "dask", "worker", address, "--host", "127.0.0.1", *extra]
    command += ["--nthreads", "1", "--no-nanny", "--no-dashboard"]
    command += ["--dashboard-address", "127.0.0.1:0", "--local-directory", "."]
    with ExitStack() as stack:
        homes = [folder / f"worker-{number}" for number in range(count)]
        for home in homes:
            home.mkdir(exist_ok=True)
        yield [stack.enter_context(started(command, cwd=home, **options)) for home in homes]


@contextmanager
def s3_server():
    """Yield the endpoint of a moto server, whose listings come in pages as large ones do on S3."""
    port = free_port()
    command = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", port]
    with started(command, env=os.environ | {"MOTO_S3_DEFAULT_MAX_KEYS": "20"}):
        wait_until(lambda: is_listening(port))
        yield f"http://127.0.0.1:{port}"
