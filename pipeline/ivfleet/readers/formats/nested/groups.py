"""Finding the vectors that belong together, at any depth, and the values that describe them."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ivfleet.readers import limits
from ivfleet.readers.columns.header import ELECTRICAL
from ivfleet.readers.columns.names import parse_name
from ivfleet.readers.faults import Unreadable
from ivfleet.readers.formats.nested import matrices
from ivfleet.readers.formats.nested.matrices import SCALARS, is_matrix, is_vector
from ivfleet.readers.times.dates import parse_moment

Fields = dict[str, Any]

_MOST_FIELDS = 100
_RARE = 0.01
"""A key that a smaller share of the records has is left out, unless its name is known."""
_VALUE_KEYS = ("values", "value", "data")
_NAME_KEYS = ("columns", "colheaders", "colnames", "column_names", "names", "header", "headers")
_CONTAINER = re.compile(
    r".*(meta(data)?|conditions?|header|info|settings?|param(eter)?s?|attr(ibute)?s|properties)"
    r"|measure\w*|results?|test|data",
    re.IGNORECASE,
)
"""Names that say nothing of their contents, unlike `ambient`, `reference` or `instrument`."""
_SURROUNDINGS = re.compile(r"env(ironment\w*)?|weather|meteo|ambient|sensors?", re.IGNORECASE)


@dataclass
class Group:
    """Vectors that lie side by side: one curve, or the columns of a table."""

    path: tuple[str, ...]
    vectors: dict[str, Any]
    """Numbered from 0 if they have no names."""
    scopes: list[Fields] = field(default_factory=list)
    """The single values beside them, and then those of each level above."""

    def having(self, *roles: str) -> list[str]:
        return [title for title in self.vectors if role_of(title) in roles]


class _Found(NamedTuple):
    groups: list[Group]
    fields: Fields
    """The single values, which describe the level above if there is no curve at this one."""

    @property
    def has_curves(self) -> bool:
        return any(group.having(*ELECTRICAL) or "0" in group.vectors for group in self.groups)


def role_of(title: str) -> str | None:
    return parse_name(title).role


def is_electrical(title: str) -> bool:
    return role_of(title) in ELECTRICAL


def find_groups(value: Any) -> list[Group]:
    return _search(value, (), 0).groups


def _search(value: Any, path: tuple[str, ...], depth: int) -> _Found:
    value = _renumbered(value)
    if depth > limits.NESTING or (depth == limits.NESTING and isinstance(value, dict)):
        raise RecursionError
    if isinstance(value, dict):
        return _in_object(value, path, depth + 1)
    if is_matrix(value) and (columns := matrices.as_columns(value)):
        return _Found([Group(path, columns)], {})
    if isinstance(value, list | np.ndarray) and not is_vector(value):
        return _in_list([item for item in value if type(item) not in SCALARS], path, depth + 1)
    return _Found([], {})


def _in_list(items: list[Any], path: tuple[str, ...], depth: int) -> _Found:
    objects = all(type(item) is dict for item in items)
    if objects and set(map(type, chain.from_iterable(map(dict.values, items)))) <= SCALARS:
        return _Found([Group(path, records_as_columns(items))], items[0] if len(items) == 1 else {})
    found = [_search(item, path, depth) for item in items]
    if not any(each.has_curves for each in found):
        groups = [group for each in found for group in each.groups]
        records = [each.fields for each in found if each.fields]
        return _Found([Group(path, records_as_columns(records)), *groups], {})
    model = next(each for each in found if each.has_curves)
    heading: Fields = {}
    groups = []
    for each in found:
        if each.has_curves:
            groups += each.groups
        elif 2 * len(each.fields.keys() & {*model.fields, *model.groups[0].vectors}) > len(
            each.fields
        ):
            # A failed sweep has a row too.
            empty: Fields = {title: [] for title in model.groups[0].vectors}
            groups.append(Group(model.groups[0].path, empty, [_most_telling(each.fields)]))
        elif not groups:  # as the first line of a log may be
            heading |= each.fields
    _describe(groups, heading)
    return _Found(groups, {})


def records_as_columns(records: list[Fields]) -> dict[str, list[Any]]:
    counts = Counter(chain.from_iterable(records))
    keys = [key for key, count in counts.items() if count >= _RARE * len(records) or role_of(key)]
    if len(keys) * len(records) > limits.PIECE_CELLS:
        raise Unreadable(f"its records are past the limit of {limits.PIECE_CELLS:,} cells")
    return {key: [record.get(key) for record in records] for key in keys}


def _in_object(entries: Fields, path: tuple[str, ...], depth: int) -> _Found:
    parent = path[-1] if path else ""
    fields: Fields = {}
    vectors: Fields = {}
    stacks: Fields = {}
    groups: list[Group] = []
    listed: list[Group] = []
    for key, value in _entries(entries):
        if type(value) in SCALARS:
            fields[_own_title(parent, key)] = value
        elif is_vector(value):
            if len(value) or is_electrical(key):
                vectors[key] = value
        elif role_of(key) in (*ELECTRICAL, "poa_global", "temp_module") and is_matrix(value):
            stacks[key] = value
        else:
            below = _search(value, (*path, key), depth)
            groups += below.groups
            if below.has_curves:
                _describe(below.groups, _said_by_key(parent, key))
                if isinstance(value, list) and len(value) == len(below.groups):
                    listed = below.groups
            else:
                for title, single in _most_telling(below.fields).items():
                    fields.setdefault(_lifted_title(key, title), single)
    for key in [key for key in vectors if len(vectors[key]) == len(listed) > 0]:
        if not is_electrical(key):  # it has an item for each curve of a list beside it
            for group, single in zip(listed, matrices.as_list(vectors.pop(key)), strict=True):
                group.scopes.append({key: single})
    if any(map(is_electrical, stacks)):
        curves = matrices.as_curves(stacks, vectors, role_of)
        groups += [Group(path, own, [singles]) for own, singles in curves]
    elif vectors:
        if any(map(is_electrical, vectors)):
            vectors |= {key: [] for key in fields if fields[key] is None and is_electrical(key)}
        groups.insert(0, Group(path, vectors))
    _describe(groups := _sharing_voltage(groups), fields)
    return _Found(groups, fields)


def _entries(entries: Fields) -> Iterator[tuple[str, Any]]:
    """Yield titles with their units, and the columns of a matrix whose names stand beside it."""
    units = entries.get("units", entries.get("Units"))
    names: Any = next((entries[key] for key in _NAME_KEYS if is_vector(entries.get(key))), [])
    for key, value in entries.items():
        value = _renumbered(value)
        unit = units.get(key) if isinstance(units, dict) else None
        if isinstance(value, dict) and (role_of(key) or "unit" in value or "units" in value):
            inner = next((value[name] for name in _VALUE_KEYS if name in value), None)
            if inner is not None and (type(inner) in SCALARS or is_vector(inner)):
                value, unit = inner, value.get("unit", value.get("units", unit))
        if len(names) and (columns := matrices.named_columns(value, list(map(str, names)))):
            yield from columns.items()
        elif value is not names or not isinstance(names, list):
            yield f"{key} [{unit}]" if isinstance(unit, str) and unit else key, value


def _renumbered(value: Any) -> Any:
    """pandas writes a column, or the rows of a table, as an object whose keys count them."""
    if not isinstance(value, dict) or len(value) < 2 or not all(map(str.isdigit, value)):
        return value
    items = list(value.values())
    flat = (type(item) is dict and set(map(type, item.values())) <= SCALARS for item in items)
    return items if is_vector(items) or is_matrix(items) or all(flat) else value


def _singular(key: str) -> str | None:
    return next((name for name in (key.removesuffix("s"), key) if role_of(name)), None)


def _own_title(parent: str, key: str) -> str:
    """The `name` among `modules` is that of a module."""
    return _singular(parent) or key if key.lower() in ("name", "id") else key


def _lifted_title(parent: str, title: str) -> str:
    joined = f"{parent} {title}"
    if title in (parent, _singular(parent)) or _CONTAINER.fullmatch(parent):
        return title
    if role_of(joined):
        return joined
    if _SURROUNDINGS.fullmatch(parent):
        return title if role_of(title) == "poa_global" else joined
    device = role_of(parent) == "module" and role_of(title) in ("module", "cells_in_series", "area")
    return title if device or (is_electrical(title) and role_of(parent) == "curve_id") else joined


def _said_by_key(parent: str, key: str) -> Fields:
    """Curves may be filed under their time, their module or their site."""
    if len(key) >= len("2024-03-14") and key[0].isdigit() and parse_moment(key, None):
        return {"timestamp": key}
    plural = parent.endswith("s") and role_of(parent[:-1]) in ("module", "site")
    return (
        {parent[:-1]: key}
        if plural and not _CONTAINER.fullmatch(key) and not _singular(key)
        else {}
    )


def _most_telling(fields: Fields) -> Fields:
    if len(fields) <= _MOST_FIELDS:
        return fields
    titles = sorted(fields, key=lambda title: not (role_of(title) or "unit" in title.lower()))
    return {title: fields[title] for title in titles[:_MOST_FIELDS]}


def _describe(groups: list[Group], fields: Fields) -> None:
    if groups and fields:
        scope = _most_telling(fields)
        for group in groups:
            group.scopes.append(scope)


def _sharing_voltage(groups: list[Group]) -> list[Group]:
    """One vector of voltages, with no currents beside it, serves all the currents below."""
    for source in groups[:2]:
        if len(titles := source.having("voltage")) != 1 or source.having("current", "density"):
            continue
        lacking = [each for each in groups if not each.having("voltage")]
        if served := [each for each in lacking if each.having("current", "density")]:
            for group in served:
                group.vectors[titles[0]] = source.vectors[titles[0]]
            return [group for group in groups if group is not source]
    return groups
