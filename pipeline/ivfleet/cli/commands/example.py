from pathlib import Path

import click

from ivfleet.cli.output import json_option, print_json, print_table


@click.command("example")
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@json_option
def command(folder: Path, as_json: bool) -> None:
    """Write four published curves and a table of datasheets into FOLDER."""
    from ivfleet.examples import EXAMPLES, write_examples

    records = [
        {"name": name, "path": str(path), "description": EXAMPLES[name]}
        for name, path in write_examples(folder).items()
    ]
    (print_json if as_json else print_table)(records)
