"""Workers started through a real SSH server on loopback."""

import asyncio
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress

import asyncssh
import pytest

import ivfleet
from tests.support.processes import free_port
from tests.support.stores import curve_numbers, write_table

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs the interface lo")


@pytest.fixture
def ssh_config(tmp_path):
    host_key, user_key = (asyncssh.generate_private_key("ssh-ed25519") for _ in range(2))
    shells = []

    async def shell(session):
        pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "start_new_session": True}
        process = await asyncio.create_subprocess_shell(session.command, cwd=tmp_path, **pipes)
        shells.append(process.pid)
        async for line in process.stderr:
            session.stderr.write(line)
        session.exit(await process.wait())

    async def listen():
        allowed = asyncssh.import_authorized_keys(user_key.export_public_key().decode())
        keys = {"server_host_keys": [host_key], "authorized_client_keys": allowed}
        return await asyncssh.listen("127.0.0.1", 0, process_factory=shell, encoding=None, **keys)

    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, daemon=True).start()
    server = asyncio.run_coroutine_threadsafe(listen(), loop).result()
    user_key.write_private_key(tmp_path / "key")
    known = f"[127.0.0.1]:{server.get_port()} {host_key.export_public_key().decode()}"
    (tmp_path / "known_hosts").write_text(known)
    (tmp_path / "config").write_text(
        f"Host down\nPort {free_port()}\n"
        f"Host *\nHostName 127.0.0.1\nPort {server.get_port()}\nIdentityFile {tmp_path}/key\n"
        f"UserKnownHostsFile {tmp_path}/known_hosts\nIdentityAgent none\n"
    )
    yield str(tmp_path / "config")
    loop.call_soon_threadsafe(server.close)
    for pid in shells:
        with suppress(ProcessLookupError):
            os.killpg(pid, signal.SIGKILL)


@pytest.fixture
def run_over_ssh(ssh_config, tmp_path):
    job = write_table(tmp_path / "a.csv", range(3)), tmp_path / "s.zarr"
    common = {"kind": "ssh", "interface": "lo", "ssh_config": ssh_config, "workers": 2}
    return lambda **settings: ivfleet.run(*job, **common, **settings)


def test_workers_on_two_hosts(run_over_ssh):
    assert curve_numbers(run_over_ssh(hosts=["node1", "node2"]).store) == [0, 1, 2]


def test_a_host_that_is_down_is_named(run_over_ssh):
    with pytest.raises(ivfleet.IvfleetError, match="could not start the ssh workers: down"):
        run_over_ssh(hosts=["down"])


def test_a_host_without_that_python_is_named(run_over_ssh):
    with pytest.raises(ivfleet.IvfleetError, match="node1: .*/no/python"):  # noqa: RUF043
        run_over_ssh(hosts=["node1"], python="/no/python")
