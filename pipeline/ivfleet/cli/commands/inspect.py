from collections.abc import Iterator
from typing import Any

import click

from ivfleet.cli.output import format_value, json_option, plain_records, print_json
from ivfleet.cli.reading import reading_options
from ivfleet.cli.remote import s3_options

_MOST_ITEMS = 12


@click.command("inspect")
@click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")
@reading_options
@s3_options
@json_option
def command(
    inputs: tuple[str, ...],
    reading: dict[str, Any],
    endpoint: str | None,
    profile: str | None,
    as_json: bool,
) -> None:
    """Show how files will be read, without fitting them."""
    from ivfleet import inspect
    from ivfleet.filesystems import S3Options

    remote = S3Options(endpoint, profile).storage_options()
    records = plain_records(inspect(inputs, storage_options=remote, **reading))
    if as_json:
        print_json(records)
    else:
        for record in records:
            click.echo(format_value(": ".join(filter(None, [record["input"], record["table"]]))))
            for label, text in _description(record):
                _print_item(label, text)
            click.echo()
        options = (line for record in records for line in (record["options"] or "").splitlines())
        click.echo("Options that would change the reading:")
        for line in dict.fromkeys(options):
            click.echo(f"  {line}")
    failed = any(record["state"] in ("refused", "read in part") for record in records)
    if failed or not any(record["curves"] for record in records):
        raise SystemExit(1)


def _description(record: dict[str, Any]) -> Iterator[tuple[str, str | None]]:
    from ivfleet.readers.explanation import in_words

    if not record["layout"]:
        yield record["state"], record["problems"]
        return
    yield from in_words(record)
    yield "curves", f"{record['curves']:,}"
    yield "first curve", _first_curve(record)
    yield "notes", record["notes"]
    yield "problems", record["problems"]


def _first_curve(record: dict[str, Any]) -> str | None:
    names = ("module", "site", "curve_id", "timestamp", "poa_global", "temp_module")
    known = ", ".join(
        f"{name} {format_value(record[name])}" for name in names if record[name] not in (None, "")
    )
    if record["voltage_min"] is None or record["current_min"] is None:
        return known
    current_unit = "A/cm²" if "per_area = True" in (record["metadata"] or "") else "A"
    return (
        f"{record['points']:,} points, {record['voltage_min']:.4g} to {record['voltage_max']:.4g} "
        f"V, {record['current_min']:.4g} to {record['current_max']:.4g} {current_unit}\n{known}"
    )


def _print_item(label: str, text: str | None) -> None:
    lines = (text or "").splitlines()
    if len(lines) > _MOST_ITEMS:
        lines[_MOST_ITEMS - 1 :] = [f"and {len(lines) - _MOST_ITEMS + 1:,} more; see --json"]
    for number, line in enumerate(lines):
        click.echo(f"  {label * (number == 0):16} {format_value(line)}")
