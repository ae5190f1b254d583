"""Tables III and IV of Toledo, Blanes and Galiano (2018), beside the published values."""

import csv
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib.resources import files
from statistics import fmean
from typing import TYPE_CHECKING, Any

from ivfleet.analysis.summary import summarise
from ivfleet.errors import IvfleetError
from ivfleet.storage.catalog import as_stored
from ivfleet.storage.names import Key
from ivfleet.storage.reading import Snapshot
from ivfleet_extractors.options import FitOptions

if TYPE_CHECKING:
    from distributed import Client

Record = dict[str, Any]


@dataclass(frozen=True)
class Table:
    title: str
    ours: str
    """The prefix of its errors in a summary."""
    theirs: str
    """And in the file of published values."""
    printed_average: tuple[float, float]


TABLES = {
    "III": Table("TSLLS", "initial_", "tslls_", (3.07e-3, 2.45e-3)),
    "IV": Table("TSLLS with refinement", "", "refined_", (2.46e-3, 1.99e-3)),
}

_HIT_TWINS = "equal to the row of HIT05662-Golden"
_SUSPECT = {
    ("III", "CdTe75638", "Cocoa"): "ten times its value in Table IV",
    ("III", "CIGS8-001", "Eugene"): "below its refined value, and equal to CIGS1-001-Golden",
    ("III", "HIT05667", "Cocoa"): _HIT_TWINS,
    ("IV", "HIT05667", "Cocoa"): _HIT_TWINS,
}
_PAPERS_SETTINGS = {
    name: value for name, value in as_stored(FitOptions()).items() if name != "refine"
}
_METRICS = ("rmse", "mae")


@dataclass(frozen=True)
class Comparison:
    records: list[Record]
    caveats: list[str]
    """Why these figures are not those of the paper's experiment, and what they leave out."""


def published_rows() -> dict[Key, dict[str, str]]:
    text = (files("ivfleet") / "data" / "toledo2018_tables_3_4.csv").read_text(encoding="utf-8")
    return {(row["module"], row["site"]): row for row in csv.DictReader(text.splitlines())}


def compare_with_paper(store: Snapshot, client: "Client | None" = None) -> Comparison:
    settings = store.catalog.settings
    if other := [name for name, value in _PAPERS_SETTINGS.items() if settings[name] != value]:
        raise IvfleetError(
            f"{store.folder.location} was fitted with {other[0]} = {settings[other[0]]}, which is "
            "not the paper's procedure; `ivfleet summary` gives its errors"
        )
    published = published_rows()
    summary = summarise(store, ("module", "site"), client=client)
    found = {(row["module"], row["site"]): row for row in summary}
    ours = {key: found[key] for key in published if key in found}
    if not ours:
        raise IvfleetError(
            f"{store.folder.location} holds none of the 33 module-site pairs of NREL's archive; "
            "`ivfleet summary --by module,site` gives its errors"
        )
    counts = {key: int(row["curves"]) for key, row in published.items()}
    nature = {
        "simulated": any(row["simulated"] for row in ours.values()),
        "partial": not store.is_complete or counts != {key: ours[key]["curves"] for key in ours},
    }
    records = []
    for name in TABLES if settings["refine"] else ["III"]:
        pairs = [_pair(name, ours.get(key, {}), row) for key, row in published.items()]
        records += [record | nature for record in (*pairs, *_closing_rows(name, pairs))]
    caveats = _caveats(store, ours, sum(counts.values()), len(found) - len(ours), **nature)
    return Comparison(records, caveats)


def _pair(name: str, ours: Record, theirs: dict[str, str]) -> Record:
    table = TABLES[name]
    record = {
        "table": name,
        "row": "pair",
        "module": theirs["module"],
        "site": theirs["site"],
        "curves": ours.get("curves", 0),
        "published_curves": int(theirs["curves"]),
        "unfitted": ours.get("curves", 0) - ours.get("fitted", 0),
    }
    for metric in _METRICS:
        value = ours[table.ours + metric] if ours.get("fitted") else None
        record |= _beside(metric, value, float(theirs[table.theirs + metric]))
    return record | {"suspect": _SUSPECT.get((name, theirs["module"], theirs["site"]))}


def _closing_rows(name: str, pairs: list[Record]) -> list[Record]:
    """The unweighted average and the maximum, over the pairs that the store has."""

    def closing(row: str, combine: Callable[[Iterable[float]], float]) -> Record:
        def over(column: str, among: list[Record]) -> float | None:
            values = [pair[column] for pair in among if pair[column] is not None]
            return combine(values) if values else None

        present = [pair for pair in pairs if pair["curves"]]
        record: Record = {"table": name, "row": row, "module": None, "site": None}
        for column, among in (
            ("curves", present),
            ("published_curves", pairs),
            ("unfitted", present),
        ):
            record[column] = round(over(column, among) or 0)
        for metric, printed in zip(_METRICS, TABLES[name].printed_average, strict=True):
            theirs = printed if row == "average" else max(p[f"published_{metric}"] for p in pairs)
            record |= _beside(metric, over(metric, present), theirs)
        return record | {"suspect": None}

    return [closing("average", fmean), closing("maximum", max)]


def _beside(metric: str, ours: float | None, theirs: float) -> Record:
    ratio = None if ours is None else ours / theirs
    return {metric: ours, f"published_{metric}": theirs, f"{metric}_ratio": ratio}


def _caveats(
    store: Snapshot,
    ours: dict[Key, Record],
    expected: int,
    others: int,
    simulated: bool,
    partial: bool,
) -> list[str]:
    curves = sum(row["curves"] for row in ours.values())
    unfitted = curves - sum(row["fitted"] for row in ours.values())
    caveats = {
        "SIMULATED DATA: these figures do not reproduce the paper, whatever the ratios.": simulated,
        f"PARTIAL: the store has {curves:,} curves in {len(ours)} pairs, and its counts are not "
        f"those of the paper's {expected:,} in 33.": partial and store.is_complete,
        "PARTIAL: a run on this store has not finished.": not store.is_complete,
        "Table IV is left out: the store was fitted without refinement.": (
            not store.catalog.settings["refine"]
        ),
        f"{others} module-site pairs that are not in the paper are left out.": others > 0,
        f"{unfitted:,} of {curves:,} curves have no fit; means are over all the others.": True,
    }
    return [caveat for caveat, applies in caveats.items() if applies]
