"""Units that are assumed, held against what else a file says: its own figures, area and cells."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ivfleet.readers.columns.header import Column
from ivfleet.readers.columns.stated_units import unknown_unit
from ivfleet.readers.columns.units import Unit, parse_power_unit, parse_unit, unit_name
from ivfleet.readers.faults import quoted
from ivfleet.readers.formats.text.cells import Cells
from ivfleet.readers.formats.text.rows import Rows
from ivfleet.readers.layouts.base import Layout, Records
from ivfleet.readers.layouts.pairs import PairedLayout, with_per_area_mark
from ivfleet.readers.options import ReadOptions
from ivfleet_extractors.curves import Floats


def _units(symbols: str) -> list[Unit]:
    return [unit for symbol in symbols.split() if (unit := parse_unit(symbol))]


_VOLTS, _AMPERES = _units("V mV"), _units("A mA uA nA")
_DENSITIES = _units("A/cm2 mA/cm2 A/m2 uA/cm2")
_SAMPLE_CURVES = 50
_SAME, _ALIKE = 1.03, 2.0
"""The factors within which two figures agree: closely, and well enough to tell A from mA."""
_VOLTS_A_CELL = (0.2, 3.5)
_MOST_AMPERES_A_WATT = 1.0
"""Of light. Silicon gives 0.44."""
_HIGHEST = {"voltage": 2000.0, "current": 200.0}
_LARGE_CELL = 10.0
"""cm². A current in mA would make a laboratory's cell look at least this large."""


class _Evidence(NamedTuple):
    """By `source`, one of a column's numbers is `scale` volts, amperes or A/cm²."""

    quantity: str
    scale: float
    source: str
    is_column: bool = False


def check_units(layout: Layout, head: Rows, options: ReadOptions) -> Layout:
    """Settle assumed units by the file's own figures, or note that they disagree."""
    sample = _Sample(layout, head)
    for role in ("voltage", "current"):
        column = _column(layout, role)
        if column and column.name.unit:
            continue
        evidence = list(sample.of_voltage() if role == "voltage" else sample.of_current())
        settled = _settle(evidence, column, sample.area)
        if settled and column and isinstance(layout, PairedLayout):
            layout = _with_unit(layout, role, *settled)
            sample = _Sample(layout, head)
        elif column and column.name.role == "density":
            raise unknown_unit(column, layout.description.body_line - 1)
        elif doubt := _doubt(role, evidence, sample, options):
            subject = quoted(column.title) if column and column.title else f"its {role}"
            place = column.position + 1 if column else None
            advice = f"; if not so, give --columns '{role}={place} [UNIT]'" if place else ""
            unit = "V" if role == "voltage" else "A"
            layout = layout.noting(f"{subject} is taken to be in {unit}, but {doubt}{advice}")
    return with_per_area_mark(layout) if isinstance(layout, PairedLayout) else layout


def _column(layout: Layout, role: str) -> Column | None:
    return getattr(layout.pairs[0], role) if isinstance(layout, PairedLayout) else None


def _apart(one: float, other: float) -> float:
    return max(one / other, other / one)


def _settle(
    evidence: list[_Evidence], column: Column | None, area: float
) -> tuple[Unit, str] | None:
    is_density = bool(column and column.name.role == "density")
    for quantity, scale, source, is_column in evidence:
        scales = {quantity: scale}
        if quantity != "voltage" and area > 0:
            in_amperes = scale * area if quantity == "density" else scale
            scales = {"current": in_amperes, "density": in_amperes / area}
        fits = [
            (_apart(scales[unit.quantity], unit.scale), unit)
            for unit in (_DENSITIES if is_density else _VOLTS + _AMPERES + _DENSITIES)
            if unit.quantity in scales
        ]
        # What is called a current may be a density, but hardly beside a column of densities.
        within = {"density": _ALIKE if is_density else 0 if is_column else _SAME}
        fits = [(apart, unit) for apart, unit in fits if apart < within.get(unit.quantity, _ALIKE)]
        if fits:
            return min(fits, key=lambda fit: round(fit[0], 6))[1], source
    return None


def _with_unit(layout: PairedLayout, role: str, unit: Unit, source: str) -> Layout:
    def settled(column: Column) -> Column:
        name = column.name._replace(role=unit.quantity, unit=unit)
        return column if column.name.unit else replace(column, name=name, inferred_from=source)

    column = getattr(layout.pairs[0], role)
    pairs = (
        replace(pair, voltage=settled(pair.voltage))
        if role == "voltage"
        else replace(pair, current=settled(pair.current))
        for pair in layout.pairs
    )
    layout = replace(layout, pairs=tuple(pairs))
    if unit in (_VOLTS[0], _AMPERES[0]):
        return layout
    subject = quoted(column.title) if column.title else f"its {role}"
    return layout.noting(f"{subject} has no unit, and by {source} is in {unit_name(unit)}")


def _doubt(role: str, evidence: list[_Evidence], sample: "_Sample", options: ReadOptions) -> str:
    for quantity, scale, source, _ in evidence:
        if quantity == "density" and not sample.area > 0:
            if 1 / scale > _LARGE_CELL:
                return f"by {source} the area would then be {1 / scale:.4g} cm²"
        elif _apart(scale * (sample.area if quantity == "density" else 1), 1) > _ALIKE:
            return f"its values do not agree with {source}"
        else:
            return ""
    largest = float(np.fmax.reduce(sample.key_points["v_oc" if role == "voltage" else "i_sc"]))
    if role == "current":
        light = np.fmax(sample.condition("poa_global"), 1000) * sample.area / 1e4
        if largest > _MOST_AMPERES_A_WATT * light:
            return f"{largest:.4g} A is too much for an area of {sample.area:g} cm²"
    else:
        stated = sample.condition("cells_in_series")
        cells = stated if stated > 0 else options.cells_in_series or np.nan
        if largest / cells > 2 * _VOLTS_A_CELL[1]:
            return f"that is {largest / cells:.4g} V for each of its cells"
    return f"it reaches {largest:.4g}" if largest > _HIGHEST[role] else ""


class _Sample:
    """The first curves of a file as they would be read, and what it says of them."""

    def __init__(self, layout: Layout, head: Rows) -> None:
        self._layout, self._description = layout, layout.description
        self._head = head

    @cached_property
    def _body(self) -> Cells:
        return self._description.body(self._head)

    @cached_property
    def _records(self) -> Records:
        return self._layout.parse(self._body)

    @cached_property
    def _chosen(self) -> list[int]:
        usable = np.flatnonzero(self._records.curves.lengths > 1)
        return list(usable[:: len(usable) // _SAMPLE_CURVES + 1])

    @cached_property
    def key_points(self) -> dict[str, Floats]:
        rows = [_key_points(*self._records.curves[curve]) for curve in self._chosen]
        names = ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp")
        return dict(zip(names, np.array(rows or [[np.nan] * len(names)]).T, strict=True))

    @cached_property
    def area(self) -> float:
        if not isinstance(self._layout, PairedLayout):
            return self.condition("area")
        return _median(self._layout.pairs[0].areas(self._body, self._description))

    def condition(self, role: str) -> float:
        if column := self._description.columns.get(role):
            return _median(column.read(self._body)[0])
        return _median(np.array(self._description.title.numbers.get(role, [])))

    def of_voltage(self) -> Iterator[_Evidence]:
        for figure in ("v_oc", "v_mp"):
            yield from self._stated(figure, figure, "voltage")
        if (cells := self.condition("cells_in_series")) > 0:
            each = np.fmax.reduce(self.key_points["v_oc"]) / cells
            for unit in _VOLTS:
                if _VOLTS_A_CELL[0] < each * unit.scale < _VOLTS_A_CELL[1]:
                    yield _Evidence("voltage", unit.scale, "its count of cells")

    def of_current(self) -> Iterator[_Evidence]:
        column = _column(self._layout, "current")
        # Densities are parsed into currents where the area is known.
        factor = self.area if column and column.name.role == "density" and self.area > 0 else 1
        for figure, own in (("i_sc", "i_sc"), ("j_sc", "i_sc"), ("i_mp", "i_mp"), ("j_mp", "i_mp")):
            quantity = "density" if figure[0] == "j" else "current"
            for found in self._stated(figure, own, quantity):
                yield found._replace(scale=found.scale * factor)
        for found in self._stated("p_mp", "p_mp", "power"):
            yield _Evidence("current", found.scale * factor, found.source)
        if column and isinstance(self._layout, PairedLayout):
            yield from self._beside(self._layout.pairs[0].voltage, column)

    def _stated(self, figure: str, own: str, quantity: str) -> Iterator[_Evidence]:
        """Hold one of the instrument's figures against that of the points."""
        description = self._description
        if column := description.figures.get(figure):
            unit = parse_power_unit(column.title) if quantity == "power" else column.name.unit
            firsts = self._records.firsts[np.array(self._chosen, np.int64)]
            stated, text = firsts.numbers(column.cells(firsts))[0], column.title
        elif line := description.title.figures.get(figure):
            stated, unit, text = np.array([_median(np.abs(line.values))]), line.unit, line.text
        else:
            return
        # A figure without a unit of its own settles nothing, but should not differ.
        if len(stated) and (unit or quantity in ("voltage", "current")):
            with np.errstate(all="ignore"):
                scale = _median(np.abs(stated) / self.key_points[own])
            if unit and scale > 0:
                kind = quantity if unit.quantity == "power" else unit.quantity
                if kind == quantity or {kind, quantity} == {"current", "density"}:
                    yield _Evidence(kind, scale * unit.scale, quoted(text))
            elif scale > 0 and not 0.01 < scale < 100:
                yield _Evidence("unknown", scale, quoted(text))

    def _beside(self, voltage: Column, current: Column) -> Iterator[_Evidence]:
        """Find a column that states the same points again, as a density or a power."""
        body = self._body[:2000]
        own = current.read(body)[0]
        for other in self._description.all_columns[:_SAMPLE_CURVES]:
            unit, quantity, compared = other.name.unit, other.name.role, own
            if not quantity and not other.name.figure and (unit := parse_power_unit(other.title)):
                quantity, compared = "current", own * voltage.read(body)[0]
            if unit and quantity in ("current", "density"):
                with np.errstate(all="ignore"):
                    ratios = np.abs(body.numbers(other.cells(body))[0] / compared)
                    spread = _median(np.abs(ratios / _median(ratios) - 1))
                if spread < 0.01:
                    scale = _median(ratios) * unit.scale
                    yield _Evidence(quantity, scale, quoted(other.title), is_column=True)


def _median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan


def _key_points(voltage: Floats, current: Floats) -> list[float]:
    """Roughly: Isc, Voc, Imp, Vmp and Pmp, whatever the signs."""
    known = np.isfinite(voltage) & np.isfinite(current)
    voltage, current = voltage[known], current[known]
    if len(voltage) < 2:
        return [np.nan] * 5
    i_sc = current[np.argmin(np.abs(voltage))]
    lit = current * i_sc > 0
    v_oc = voltage[np.argmin(np.abs(current))]
    with np.errstate(all="ignore"):
        best = np.argmax(np.abs(voltage * current) * (lit & (voltage * v_oc > 0)))
        power = voltage[best] * current[best]
    return list(np.abs([i_sc, v_oc, current[best], voltage[best], power]))
