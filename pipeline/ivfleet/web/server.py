"""A web server that only this machine can reach."""

import socket
from contextlib import suppress

import waitress
from flask import Flask

from ivfleet.errors import IvfleetError
from ivfleet.web.guards import REQUEST_BYTES

USUAL_PORT = 8765
_HOST = "127.0.0.1"


def listen(port: int | None) -> socket.socket:
    """Without a port, take the usual one, or any that is free."""
    if port is None:
        with suppress(IvfleetError):
            return listen(USUAL_PORT)
    try:
        return socket.create_server((_HOST, port or 0))
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (")[0]
        raise IvfleetError(f"cannot listen on port {port}: {cause}; give another --port") from None


def address_of(listener: socket.socket) -> str:
    return f"http://{_HOST}:{listener.getsockname()[1]}/"


def serve(app: Flask, listener: socket.socket) -> None:
    """Answer until interrupted."""
    waitress.serve(app, sockets=[listener], max_request_body_size=REQUEST_BYTES, _quiet=True)
