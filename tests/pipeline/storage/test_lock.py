import json
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from ivfleet import IvfleetError
from ivfleet.storage import lock
from ivfleet.storage.folder import folder_at


@pytest.fixture(params=["disk", "s3"])
def folder(request, tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "HEARTBEAT_SECONDS", 0.1)
    if request.param == "disk":
        return folder_at(tmp_path)
    endpoint = request.getfixturevalue("s3_endpoint")
    return folder_at(request.getfixturevalue("bucket") + "/s", {"endpoint_url": endpoint})


def test_a_live_run_on_another_machine_is_known_by_its_heartbeat(folder, monkeypatch):
    with lock.locked(folder) as lease:
        monkeypatch.setattr(lock, "_pid_space", lambda: "elsewhere")
        with pytest.raises(IvfleetError, match="in use by another run"), lock.locked(folder):
            pass
        lease.check()
    assert folder.names() == []


def test_a_silent_run_on_another_machine_is_taken_over_and_fenced_off(folder, monkeypatch):
    monkeypatch.setattr(lock, "LEASE_SECONDS", 0.3)
    holder = {"token": "old", "host": "node7", "pid": 1, "pid_space": "elsewhere"}
    folder.create(".ivfleet/locks/1", json.dumps(holder).encode())
    old = lock.Lease(folder, 1, "old")
    old.check()
    with lock.locked(folder) as new:
        new.check()
        with pytest.raises(IvfleetError, match="no longer holds"):
            old.check()


def test_of_runs_that_start_together_one_wins(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "HEARTBEAT_SECONDS", 0.1)
    start, end = threading.Barrier(6), threading.Barrier(6)

    def contend(_):
        start.wait()
        try:
            with lock.locked(folder_at(tmp_path)):
                end.wait()
                return True
        except IvfleetError:
            end.wait()
            return False

    with ThreadPoolExecutor(6) as pool:
        assert sum(pool.map(contend, range(6))) == 1


def test_an_object_is_created_once(folder):
    folder.create(".ivfleet/key", b"first")
    with pytest.raises(FileExistsError):
        folder.create(".ivfleet/key", b"second")
    assert folder.read(".ivfleet/key") == b"first"
