from collections import Counter
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import click

from ivfleet.cli.output import json_option, plain_records, print_json, print_table
from ivfleet.cli.remote import store_argument

if TYPE_CHECKING:
    from ivfleet.storage.reading import Snapshot


@click.command("status")
@store_argument
@json_option
def command(store: "Snapshot", as_json: bool) -> None:
    """Say which inputs are done, missing and failed."""
    from ivfleet import status

    records = plain_records(status(store))
    if as_json:
        print_json(records)
    else:
        print_table([_line(record) for record in records])
        click.echo(_overall_state(store, Counter(record["state"] for record in records)))
    if any(record["state"] == "failed" for record in records):
        raise SystemExit(1)


def _line(record: dict[str, Any]) -> dict[str, Any]:
    progress = record["blocks"] and f"{record['blocks_fitted']} of {record['blocks']} blocks fitted"
    note = "; ".join(filter(None, [progress, record["problems"]]))
    return {name: record[name] for name in ("state", "curves", "input")} | {"note": note}


def _overall_state(store: "Snapshot", states: Counter[str]) -> str:
    from ivfleet.storage.folder import WORK
    from ivfleet.storage.lock import current_holder

    counts = ", ".join(f"{states[state]} {state}" for state in ("done", "missing", "failed"))
    curves = "curves, SIMULATED ones among them," if store.catalog.simulated else "curves"
    state = f"Inputs: {counts}. {store.catalog.rows:,} {curves} are published."
    with suppress(PermissionError):  # a reader need not have the right to list
        if holder := current_holder(store.folder):
            return f"{state}\nA run holds the store ({holder}). If it has died, just run it again."
    if not store.is_complete:
        return f"{state}\nRun the same command again to finish, or delete STORE/{WORK}."
    return state
