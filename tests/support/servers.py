"""HTTP servers on loopback, in a thread of the test."""

import http.client
import itertools
import math
import re
import ssl
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Handler(BaseHTTPRequestHandler):
    def answer(self, status, headers, body):
        self.send_response(status)
        for name, value in ({"content-length": str(len(body))} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def serving(handler, certificate=None):
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        server.handle_error = lambda *_: None  # clients hang up once they have read enough
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            certificate.configure_cert(context)
            server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"{'https' if certificate else 'http'}://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def one_file(content, *, ranges=True):
    """A handler that serves `content` under any name."""

    class OneFile(Handler):
        def do_GET(self):
            headers = {"etag": '"1"', "accept-ranges": "bytes" if ranges else "none"}
            wanted = re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers.get("Range", ""))
            if not (ranges and wanted):
                return self.answer(200, headers, content)
            start = int(wanted[1])
            part = content[start : int(wanted[2] or len(content)) + 1]
            headers["content-range"] = f"bytes {start}-{start + len(part) - 1}/{len(content)}"
            return self.answer(206, headers, part)

        do_HEAD = do_GET

    return OneFile


def unreliable_proxy(endpoint, every, faults):
    """A handler that spoils every n-th request to S3, and lists how in `faults`."""
    requests = itertools.count(1)
    kinds = itertools.cycle(["SlowDown", "InternalError", "answer lost", "answer cut"])

    class Proxy(Handler):
        protocol_version = "HTTP/1.1"

        def forward(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            fault = next(kinds) if next(requests) % every == 0 else None
            if fault:
                faults.append(fault)
            if fault in ("SlowDown", "InternalError"):
                error = f"<Error><Code>{fault}</Code><Message>injected</Message></Error>"
                return self.answer(503 if fault == "SlowDown" else 500, {}, error.encode())
            upstream = http.client.HTTPConnection(endpoint.removeprefix("http://"))
            sent = {name: value for name, value in self.headers.items() if name != "Expect"}
            upstream.request(self.command, self.path, body, sent)
            response = upstream.getresponse()
            headers = {name.lower(): value for name, value in response.getheaders()}
            for own in ("connection", "server", "date"):
                headers.pop(own, None)
            content = response.read()
            upstream.close()
            self.close_connection = bool(fault)
            if fault != "answer lost":
                self.answer(
                    response.status, headers, content[: len(content) // 2 if fault else None]
                )
            return None

        do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = forward

    return Proxy


def failing_deletions(endpoint, *, forbidden):
    """A handler that fails each key of a bulk deletion as S3 does, with status 200."""
    code = "AccessDenied" if forbidden else "InternalError"

    class Proxy(unreliable_proxy(endpoint, math.inf, [])):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"])).decode()
            keys = re.findall("<Key>.*?</Key>", body)
            errors = "".join(f"<Error>{key}<Code>{code}</Code></Error>" for key in keys)
            self.answer(200, {}, f"<DeleteResult>{errors}</DeleteResult>".encode())

        def do_DELETE(self):
            if not forbidden:
                return self.forward()
            error = f"<Error><Code>{code}</Code><Message>Access Denied</Message></Error>"
            return self.answer(403, {}, error.encode())

    return Proxy


def refusing(endpoint, refusal):
    """A handler for which `refusal(request)` gives the status and code of an S3 error, or None."""

    class Proxy(unreliable_proxy(endpoint, math.inf, [])):
        def decide(self):
            if not (refused := refusal(self)):
                return self.forward()
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            status, code = refused
            error = f"<Error><Code>{code}</Code><Message>{code}</Message></Error>"
            return self.answer(status, {}, error.encode())

        do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = decide

    return Proxy
