"""JSON and JSON Lines."""

import io
import json
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import IO, Any

from ivfleet.readers import limits
from ivfleet.readers.faults import NoCurves, Unreadable
from ivfleet.readers.formats.base import Table, read_text
from ivfleet.readers.formats.nested.groups import is_electrical
from ivfleet.readers.formats.nested.tables import tables_in

NAME = "JSON"

_START = re.compile(rb'(\xef\xbb\xbf)?\s*(\{\s*["}]|\[\s*[\[{]|\[\s*\]\s*$)')
_SUFFIXES = (".json", ".jsonl", ".ndjson")
_SPACE = re.compile(r"[\s\0\x1a\ufeff]*")
_KEY = re.compile(r"[\"']([^\"']{1,80})[\"']\s*:")
_A_RECORD_A_LINE = re.compile(r"\s*\{[^\r\n]*+\s++\{")
_SEARCHED_KEYS = 1000


def recognises(name: str, first_bytes: bytes) -> bool:
    named = name.lower().endswith(_SUFFIXES) and first_bytes.lstrip()[:1] in (b"[", b"{")
    return named or bool(_START.match(first_bytes))


def read(file: IO[bytes]) -> Iterator[Table]:
    text = read_text(file)
    if parsed := parse(text):
        value, faults = parsed
        tables = tables_in(value)
        yield replace(next(tables), faults=faults)
        yield from tables


def parse(text: str) -> tuple[Any, list[Unreadable]] | None:
    """Return the value, or a list of several, and any lines that are lost. None for other text."""
    commas, objects = text.count(","), text.count("{") + text.count("[")
    if commas > limits.JSON_VALUES or objects > limits.JSON_OBJECTS:
        raise Unreadable(
            f"it is past the limit of {limits.JSON_VALUES:,} values or {limits.JSON_OBJECTS:,} "
            "lists and objects; split it"
        )
    decoder = json.JSONDecoder(object_pairs_hook=_object, strict=False)
    values: list[Any] = []
    at = _after_space(text, 0)
    try:
        while at < len(text):
            value, end = decoder.raw_decode(text, at)
            at = _after_space(text, end)
            if not values and text[at : at + 1] not in '{[,"':
                return None  # a title in JSON, above a table of text
            values.append(value)
    except json.JSONDecodeError as error:
        if _A_RECORD_A_LINE.match(text) and (lines := _by_line(text, decoder))[0]:
            return lines
        keys = (key[1] for key in islice(_KEY.finditer(text), _SEARCHED_KEYS))
        failure = Unreadable if any(map(is_electrical, keys)) else NoCurves
        raise failure(f"it is not valid JSON: {error.msg}", error.lineno) from None
    return values[0] if len(values) == 1 else values, []


def _after_space(text: str, at: int) -> int:
    return space.end() if (space := _SPACE.match(text, at)) else at


def _by_line(text: str, decoder: json.JSONDecoder) -> tuple[list[Any], list[Unreadable]]:
    values: list[Any] = []
    faults: list[Unreadable] = []
    for number, line in enumerate(io.StringIO(text, None), start=1):
        try:
            if line.strip():
                values.append(decoder.decode(line))
        except json.JSONDecodeError as error:
            if len(faults) == limits.PROBLEMS_PER_BLOCK:
                cause = f"more than {len(faults)} of its lines are not valid JSON: {error.msg}"
                raise Unreadable(cause, faults[0].line) from None
            faults.append(Unreadable(f"it is not valid JSON: {error.msg}", number))
    return values, faults


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A name that is repeated loses none of its values."""
    if len(found := dict(pairs)) == len(pairs):
        return found
    found = {}
    for number, (key, value) in enumerate(pairs, start=1):
        found[f"{key} {number}" if key in found else key] = value
    return found
