"""Tables III and IV as text, Markdown, LaTeX or CSV."""

import csv
import io
from collections.abc import Callable, Iterator
from typing import Any

from ivfleet.analysis.tables import TABLES, Comparison, Record

Cells = list[list[str]]

_HEADER = ["Module-site", "Curves", "Paper", "No fit"]
_HEADER += ["RMSE (A)", "Paper", "Ratio", "MAE (A)", "Paper", "Ratio"]


def as_csv(comparison: Comparison) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(comparison.records[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(comparison.records)
    return text.getvalue()


def as_text(comparison: Comparison) -> str:
    def table(title: str, cells: Cells, notes: list[str]) -> list[str]:
        return [title, *("  ".join(row) for row in _aligned(cells)), *notes]

    return _document(comparison, table)


def as_markdown(comparison: Comparison) -> str:
    def table(title: str, cells: Cells, notes: list[str]) -> list[str]:
        rule = ["---"] + ["---:"] * (len(_HEADER) - 1)
        rows = [f"| {' | '.join(row)} |" for row in (cells[0], rule, *cells[1:])]
        return [f"**{title}**", "", *rows, "", *(f"- {note}" for note in notes)]

    return _document(comparison, table).replace("†", "&dagger;")


def as_latex(comparison: Comparison) -> str:
    def table(title: str, cells: Cells, notes: list[str]) -> list[str]:
        header, *pairs, average, maximum = (" & ".join(row) + r" \\" for row in cells)
        return [
            r"\begin{table}\centering\scriptsize",
            rf"\caption{{{title}}}",
            rf"\begin{{tabular}}{{l{'r' * (len(_HEADER) - 1)}}}",
            *(r"\hline", header, r"\hline", *pairs, r"\hline", average, maximum, r"\hline"),
            r"\end{tabular}",
            *(rf"\par {note}" for note in notes),
            r"\end{table}",
        ]

    return _document(comparison, table).replace("†", r"$\dagger$")


FORMATS = {"text": as_text, "csv": as_csv, "markdown": as_markdown, "latex": as_latex}


def _document(comparison: Comparison, table: Callable[[str, Cells, list[str]], list[str]]) -> str:
    """Each table carries the caveats, so that they stay with it when it is copied alone."""
    return "\n".join("\n".join(table(*parts)) + "\n" for parts in _tables(comparison))


def _tables(comparison: Comparison) -> Iterator[tuple[str, Cells, list[str]]]:
    for name, table in TABLES.items():
        if records := [record for record in comparison.records if record["table"] == name]:
            marks = [word.upper() for word in ("simulated", "partial") if records[0][word]]
            title = f"Table {name}: mean errors of {table.title}"
            suspects = [
                f"† The published row of {_label(record)} looks misprinted: {record['suspect']}."
                for record in records
                if record["suspect"]
            ]
            yield (
                f"{title} ({', '.join(marks)})" if marks else title,
                [_HEADER, *map(_cells, records)],
                comparison.caveats + suspects,
            )


def _label(record: Record) -> str:
    return f"{record['module']}-{record['site']}" if record["module"] else record["row"].upper()


def _cells(record: Record) -> list[str]:
    def number(value: Any, form: str) -> str:
        return "-" if value is None else format(value, form)

    cells = [_label(record) + (" †" if record["suspect"] else "")]
    cells += [str(record[name]) for name in ("curves", "published_curves", "unfitted")]
    for metric in ("rmse", "mae"):
        cells += [number(record[name], ".2E") for name in (metric, f"published_{metric}")]
        cells.append(number(record[f"{metric}_ratio"], ".2f"))
    return cells


def _aligned(cells: Cells) -> Cells:
    first, *others = (max(map(len, column)) for column in zip(*cells, strict=True))
    return [[row[0].ljust(first), *map(str.rjust, row[1:], others)] for row in cells]
