"""Files that are read whole, as one block: workbooks and JSON."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ivfleet._sources import limits
from ivfleet._sources.batches import facts_of, join_labels, parse_block
from ivfleet._sources.faults import NoCurves, Unreadable, quoted
from ivfleet._sources.ivcurves import json_as_text
from ivfleet._sources.options import ReadOptions
from ivfleet._sources.scanner import offsets_of
from ivfleet._sources.text_survey import digest, survey_text
from ivfleet._sources.types import Batch, Block, Problem, Source, Survey
from ivfleet._sources.workbooks import sheets_as_text
from ivfleet.extractors._curves import Curves


@dataclass(frozen=True)
class Document:
    kind: str
    encoding: str | None
    tables: dict[str, Survey]
    """Those that hold curves, by the name of their sheet."""


def _tables(data: bytes, kind: str, encoding: str | None) -> dict[str, bytes]:
    return sheets_as_text(data) if kind == "workbook" else {"": json_as_text(data, encoding)}


def _placed(problem: Problem, kind: str, sheet: str) -> Problem:
    if kind == "workbook":
        return replace(problem, cause=f"sheet {quoted(sheet)}: {problem.cause}")
    place = f"curve {problem.line - 1}: " if problem.line else ""
    return replace(problem, cause=place + problem.cause, line=None)


def survey_document(
    source: Source, data: bytes, kind: str, encoding: str | None, options: ReadOptions
) -> Survey:
    options = replace(options, decimal=None, columns=options.columns if kind == "workbook" else {})
    tables: dict[str, Survey] = {}
    problems, others = [], []
    for sheet, text in _tables(data, kind, encoding).items():
        try:
            table = survey_text(source, iter([text]), "utf-8", options, 2 * limits.PIECE_BYTES)
            _check_alike(table, tables)
        except NoCurves as fault:
            others += [_placed(fault.problem(source), kind, sheet)] if text.strip() else []
        except Unreadable as fault:
            problems.append(_placed(fault.problem(source), kind, sheet))
        else:
            tables[sheet] = table
            problems += [_placed(problem, kind, sheet) for problem in table.problems]
    if not tables:
        if not problems and not others:
            raise NoCurves("the workbook is empty")
        return Survey(source, problems=(*problems, *others))
    return Survey(
        source,
        (Block(0, len(data), 1, digest(data)),),
        Document(kind, encoding, tables),
        problems=(*problems, *(replace(problem, skipped=True) for problem in others)),
        notes=tuple(dict.fromkeys(note for table in tables.values() for note in table.notes)),
    )


def _check_alike(table: Survey, earlier: dict[str, Survey]) -> None:
    """A source has one set of facts."""
    facts = facts_of(table.layout)
    for sheet, other in earlier.items():
        known = facts_of(other.layout)
        differing = [name for name in facts if known.get(name, facts[name]) != facts[name]]
        differing += [
            name for name in ("per_area", "simulated") if (name in facts) != (name in known)
        ]
        if differing:
            raise Unreadable(
                f"its {differing[0]} differs from that of sheet {quoted(sheet)}; "
                "save it as a file of its own"
            )


def parse_document(data: bytes, document: Document, source: Source, options: ReadOptions) -> Batch:
    texts = _tables(data, document.kind, document.encoding)
    batches = []
    for sheet, table in document.tables.items():
        batch = parse_block(texts[sheet], 1, table.layout, source, options)
        rows = batch.rows
        if len(document.tables) > 1:
            labels = join_labels(np.full(len(rows), sheet, object), rows.curve_id.to_numpy(object))
            rows["curve_id"] = pd.Series(labels, dtype="str")
        if document.kind == "json":
            rows["record"] -= 1
        problems = tuple(_placed(problem, document.kind, sheet) for problem in batch.problems)
        batches.append(replace(batch, problems=problems))
    return Batch(
        Curves(
            np.concatenate([batch.curves.voltage for batch in batches]),
            np.concatenate([batch.curves.current for batch in batches]),
            offsets_of(np.concatenate([batch.curves.lengths for batch in batches])),
        ),
        pd.concat([batch.rows for batch in batches], ignore_index=True),
        {name: fact for batch in batches for name, fact in batch.facts.items()},
        tuple(problem for batch in batches for problem in batch.problems),
        all(batch.keep_all_points for batch in batches),
    )
