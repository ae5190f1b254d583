"""What a store has done, is missing, and has failed to read."""

from collections import defaultdict
from typing import Any

from ivfleet.readers.types import Problem
from ivfleet.storage.catalog import Finding, Input
from ivfleet.storage.parts import finished_parts
from ivfleet.storage.reading import Snapshot

Record = dict[str, Any]

STATE_COLUMNS = {
    "input": "str",
    "state": "str",
    "curves": "int64",
    "blocks": "Int64",
    "blocks_fitted": "Int64",
    "problems": "object",
}


def input_states(store: Snapshot) -> list[Record]:
    """One record an input: `done`, `missing`, `failed`, `skipped`, `replaced` or `removed`."""
    rows = store.catalog.rows_by_input()
    records = [
        _record(entry.name, _state(entry, rows[position]), rows[position], entry.problems)
        for position, entry in enumerate(store.catalog.inputs)
    ]
    left_out = defaultdict(list)
    for finding in store.catalog.problems:
        left_out[finding["source"]].append(finding)
    for name, findings in left_out.items():
        if name not in store.pending:
            records.append(_record(name, "failed" if _fails(findings) else "skipped", 0, findings))

    finished = finished_parts(store.folder) if store.pending else set()
    for name, parts in store.pending.items():
        progress = {
            "blocks": len(parts) or None,
            "blocks_fitted": len(finished.intersection(parts)),
        }
        records.append(_record(name, "missing", 0, left_out.get(name, [])) | progress)
    return records


def _state(entry: Input, rows: int) -> str:
    if entry.is_removed:
        return "removed"
    if entry.replaced:
        return "replaced"
    if _fails(entry.problems):
        return "failed"
    return "skipped" if entry.problems and not rows else "done"


def _fails(findings: list[Finding]) -> bool:
    return any(not finding["skipped"] for finding in findings)


def _record(name: str, state: str, curves: int, findings: list[Finding]) -> Record:
    causes = [str(Problem(**finding)).removeprefix(name).lstrip(",: ") for finding in findings]
    return {
        "input": name,
        "state": state,
        "curves": curves,
        "blocks": None,
        "blocks_fitted": None,
        "problems": "; ".join(cause.removeprefix("skipped: ") for cause in causes) or None,
    }
