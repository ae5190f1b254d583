"""Keep other web sites, open in the same browser, away from the page."""

import re

from flask import Response, abort, request

UPLOAD_BYTES = 32 << 20
REQUEST_BYTES = UPLOAD_BYTES + (64 << 10)
"""With room for the options."""

# Any port, so that a tunnel may use another.
_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:[0-9]+)?", re.IGNORECASE)
_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self' 'unsafe-inline'",  # Bokeh writes its own style elements
    "img-src 'self' data:",
    "connect-src 'self'",
    "form-action 'self'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
)


def refuse_other_sites() -> None:
    # A site that points its own name at 127.0.0.1 would otherwise be our origin.
    host = request.headers.get("Host", "")
    if not _LOOPBACK.fullmatch(host):
        abort(400, "Open this page as 127.0.0.1 or localhost.")
    own_origin = request.headers.get("Origin", f"http://{host}") == f"http://{host}"
    own_site = request.headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin")
    is_link = request.method == "GET" and request.headers.get("Sec-Fetch-Dest") == "document"
    if not (own_origin and (own_site or is_link)):
        abort(403, "This page takes no requests from other sites.")


def add_headers(response: Response) -> Response:
    response.headers["Content-Security-Policy"] = "; ".join(_POLICY)
    response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
    response.headers["Referrer-Policy"] = "same-origin"
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers.setdefault("Cache-Control", "no-store")
    return response
