import logging
from typing import Any

import click

from ivfleet.cli.fitting import fitting_options
from ivfleet.cli.reading import reading_options
from ivfleet.cli.remote import s3_options


@click.command(add_help_option=False)
@fitting_options
@reading_options
def upload_flags(fitting: dict[str, Any], reading: dict[str, Any]) -> None:
    """The page builds its form from these, so an upload takes what `ivfleet fit` takes."""
    click.get_current_context().obj = fitting, reading


@click.command("serve")
@click.argument("store", required=False)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    help="0 takes any free port.  [default: 8765, or any if that is taken]",
)
@click.option("--config", metavar="FILE", help="TOML file with an [s3] section.")
@s3_options
def command(
    store: str | None,
    port: int | None,
    config: str | None,
    endpoint: str | None,
    profile: str | None,
) -> None:
    """Serve a local page to try a curve, and to look through STORE."""
    from ivfleet.jobs.settings import load_settings
    from ivfleet.storage.reading import snapshot
    from ivfleet.web.app import create_app
    from ivfleet.web.server import address_of, listen, serve

    s3 = load_settings(config, {"endpoint": endpoint, "profile": profile}).s3
    app = create_app(upload_flags, None if store is None else snapshot(store, s3.storage_options()))
    with listen(port) as listener:
        click.echo(f"Open {address_of(listener)} in a browser. Ctrl+C stops the page.")
        # Warnings about a curve are on the page, and requests that wait their turn are no news.
        for name in ("ivfleet", "waitress.queue"):
            logging.getLogger(name).setLevel(logging.ERROR)
        serve(app, listener)
