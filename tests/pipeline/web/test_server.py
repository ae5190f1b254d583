"""The command, and what keeps other sites and machines from the page."""

import http.client
import io
import signal
import socket
import subprocess
from urllib.parse import urlsplit

import psutil
import pytest

from ivfleet.web import server
from ivfleet.web.guards import REQUEST_BYTES
from tests.support.page import served


def test_the_command_binds_loopback_refuses_a_large_upload_unread_and_stops_quietly():
    # A shell's background jobs inherit an ignored Ctrl+C.
    options = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with served(stderr=subprocess.PIPE, **options) as process:
        port = urlsplit(process.address).port
        sockets = psutil.Process(process.pid).net_connections()
        assert [tuple(entry.laddr) for entry in sockets] == [("127.0.0.1", port)]
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
        connection.request("POST", "/try/fit", headers={"Content-Length": REQUEST_BYTES + 1})
        assert connection.getresponse().status == 413
        connection.close()
        process.send_signal(signal.SIGINT)
        assert (process.wait(60), process.stderr.read()) == (0, "")


def test_a_taken_port_is_an_error_only_if_it_was_asked_for(cli, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"cannot listen on port {port}" in cli("serve", "--port", port, status=1).stderr
        monkeypatch.setattr(server, "USUAL_PORT", port)
        with server.listen(None) as listener:
            assert listener.getsockname()[1] != port


def test_a_missing_store_is_refused_at_once(cli, tmp_path):
    assert "there is no store here" in cli("serve", tmp_path / "none.zarr", status=1).stderr


# These requests go straight to the application, without a socket.
@pytest.mark.parametrize(
    ("method", "headers", "status"),
    [
        ("GET", {"Host": "127.0.0.1:9000"}, 200),
        ("GET", {"Host": "[::1]:9000"}, 200),
        ("GET", {"Host": "other.invalid"}, 400),
        ("GET", {"Host": "localhost.invalid:8765"}, 400),
        ("GET", {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 200),
        ("GET", {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"}, 403),
        ("POST", {"Origin": "http://localhost", "Sec-Fetch-Site": "same-origin"}, 200),
        ("POST", {"Origin": "http://localhost:9000"}, 403),
        ("POST", {"Origin": "null"}, 403),
        ("POST", {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "document"}, 403),
    ],
)
def test_only_the_page_itself_is_answered(visit, method, headers, status):
    client = visit()
    if method == "GET":
        answer = client.get("/try", headers=headers)
    else:
        answer = client.post("/try/fit", headers=headers, data={"file": (io.BytesIO(), "a.csv")})
    assert answer.status_code == status
    policy = dict(
        rule.split(" ", 1) for rule in answer.headers["Content-Security-Policy"].split("; ")
    )
    assert (policy["default-src"], policy["script-src"]) == ("'none'", "'self'")


def test_only_the_static_folder_is_served(visit):
    with visit().get("/static/page.css") as answer:
        assert answer.status_code == 200
    assert visit().get("/static/../app.py").status_code == 404
