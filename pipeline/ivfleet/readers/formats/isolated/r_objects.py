"""The objects of an R file, as dictionaries, lists and arrays. Functions are passed over."""

from collections.abc import Iterator
from typing import Any

import numpy as np

_LATIN1 = 1 << 2
_LATEST_SECONDS = 9e9


def objects(data: bytes, most_values: int) -> Any:
    from rdata.parser import parse_data

    parsed = parse_data(data)
    converter = _Converter(parsed.extra.encoding or "utf-8", most_values)
    return converter.plain(parsed.object)


class _Converter:
    def __init__(self, encoding: str, most_values: int) -> None:
        self._encoding, self._most_values, self._count = encoding, most_values, 0

    def plain(self, item: Any, *, column: bool = False) -> Any:
        """R has no scalars: a vector of one value is taken as one, unless it is a `column`."""
        kind = item.info.type.name
        if kind == "LIST":
            return {name: self.plain(value) for name, value in self._pairs(item)}
        if kind not in ("VEC", "STR", "INT", "REAL", "LGL"):
            return None
        self._count += len(item.value) + 1
        if self._count > self._most_values:
            raise OverflowError(f"it is past the limit of {self._most_values:,} values; split it")
        attributes = dict(self._pairs(item.attributes))
        classes, names = (self._texts(attributes.get(key)) for key in ("class", "names"))
        if kind == "VEC":
            items = [self.plain(each, column="data.frame" in classes) for each in item.value]
            if "POSIXlt" in classes:
                values = _broken_down_times(
                    dict(zip(names, map(np.atleast_1d, items), strict=False))
                )
                return values[0] if len(values) == 1 and not column else values
            return _named(names, items) if names else items
        values = self._vector(item, classes, attributes)
        if "dim" in attributes and len(shape := attributes["dim"].value) > 1:
            return self._matrix(np.reshape(values, shape, order="F"), attributes.get("dimnames"))
        if len(values) == 1 and not column:
            return values[0] if isinstance(values, list) else values.item()
        return values

    def _vector(self, item: Any, classes: list[Any], attributes: dict[str, Any]) -> Any:
        if item.info.type.name == "STR":
            return self._texts(item)
        if "integer64" in classes:
            return item.value.view(np.int64)
        values = np.ma.filled(item.value.astype(float), np.nan)
        if "factor" in classes:
            levels = np.array([None, *self._texts(attributes["levels"])], object)
            return levels[np.nan_to_num(values).astype(int)].tolist()
        if "POSIXct" in classes:
            return _iso(values, "us", "UTC")
        return _iso(86_400 * values, "D", "naive") if "Date" in classes else values

    def _matrix(self, values: Any, dimnames: Any) -> Any:
        names = self._texts(dimnames.value[1]) if dimnames and values.ndim == 2 else []
        if names:
            return _named(names, list(values.T))
        return values.squeeze() if values.dtype.kind in "if" else values.tolist()

    def _pairs(self, item: Any) -> Iterator[tuple[str, Any]]:
        while item is not None and item.info.type.name == "LIST":
            if item.tag:
                yield (
                    self._text((item.tag.referenced_object or item.tag).value) or "",
                    item.value[0],
                )
            item = item.value[1]

    def _texts(self, item: Any) -> list[Any]:
        return list(map(self._text, item.value)) if item and item.info.type.name == "STR" else []

    def _text(self, item: Any) -> str | None:
        if item.value is None:
            return None
        for encoding in ("latin-1",) if item.info.gp & _LATIN1 else ("utf-8", self._encoding):
            try:
                return str(item.value, encoding)
            except (UnicodeError, LookupError):
                continue
        return str(item.value, "cp1252", "replace")


def _named(names: list[Any], items: list[Any]) -> dict[str, Any]:
    """A name may be blank or repeated."""
    named: dict[str, Any] = {}
    for number, (name, item) in enumerate(zip(names, items, strict=True), start=1):
        named[name if name and name not in named else f"{name or ''} {number}".strip()] = item
    return named


def _iso(seconds: Any, unit: Any, zone: Any) -> list[Any]:
    distinct, codes = np.unique(seconds, return_inverse=True)
    known = np.abs(distinct) < _LATEST_SECONDS
    times = np.round(1e6 * np.where(known, distinct, 0)).astype("datetime64[us]")
    texts = np.datetime_as_string(times, unit, zone).astype(object)
    return list(np.where(known, texts, np.array(None))[codes])


def _broken_down_times(parts: dict[str, Any]) -> list[Any]:
    """As the clock showed them, since the offset of their zone need not be stored."""
    months = np.nan_to_num(12 * (parts["year"] - 70) + parts["mon"]).astype("datetime64[M]")
    seconds = months.astype("datetime64[s]").astype(float) + 86_400 * (parts["mday"] - 1)
    return _iso(seconds + 3600 * parts["hour"] + 60 * parts["min"] + parts["sec"], "us", "naive")
