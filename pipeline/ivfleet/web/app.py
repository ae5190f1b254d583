"""The page as a Flask application."""

import click
from bokeh.util.paths import static_path
from flask import Flask, Response, redirect, render_template, send_file, url_for
from jinja2 import StrictUndefined
from werkzeug import Response as Redirect

from ivfleet.errors import IvfleetError
from ivfleet.filesystems import redact
from ivfleet.storage.reading import Snapshot
from ivfleet.version import VERSION
from ivfleet.web import guards
from ivfleet.web.live_store import LiveStore
from ivfleet.web.options_form import OptionsForm
from ivfleet.web.store_routes import store_routes
from ivfleet.web.upload_routes import upload_routes


def create_app(flags: click.Command, store: Snapshot | None = None) -> Flask:
    """`flags` parses the options of an upload; see `OptionsForm`."""
    app = Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = guards.REQUEST_BYTES
    app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.globals.update(version=VERSION, has_store=store is not None)
    app.jinja_env.filters["thousands"] = "{:,}".format
    # Bokeh defines each model where it first appears, so keys must keep their order.
    app.jinja_env.policies["json.dumps_kwargs"] = {"sort_keys": False}
    app.before_request(guards.refuse_other_sites)
    app.after_request(guards.add_headers)
    app.register_blueprint(upload_routes(OptionsForm(flags)))
    if store is not None:
        app.register_blueprint(store_routes(LiveStore(store)))

    @app.get("/")
    def home() -> Redirect:
        return redirect(url_for("upload.page" if store is None else "store.page"))

    @app.get("/bokeh.js")
    def bokeh() -> Response:
        return send_file(static_path() / "js" / "bokeh.min.js")

    # With status 200, since the message is the answer and a browser logs any other as a fault.
    @app.errorhandler(IvfleetError)
    @app.errorhandler(OSError)
    def explain(error: Exception) -> str:
        return render_template("failure.html", message=redact(str(error)))

    return app
