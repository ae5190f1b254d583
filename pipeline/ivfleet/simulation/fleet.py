"""The sites, modules and deployments of NREL's campaign (Marion et al., NREL/TP-5200-61610)."""

import csv
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import NamedTuple


@dataclass(frozen=True)
class Climate:
    """Plausible values, not measurements."""

    mean_temperature: float
    seasonal_swing: float
    daily_swing: float
    humidity: float
    winter_clearness: float
    summer_clearness: float
    """Log-odds of the share of clear-sky light that a median day gets."""


@dataclass(frozen=True)
class Site:
    name: str
    state: str
    utc_offset: int
    latitude: float
    longitude: float
    elevation: float
    tilt: float
    first_day: str
    last_day: str
    interval: int
    """Seconds between curves."""
    climate: Climate
    azimuth: float = 180.0


@dataclass(frozen=True)
class Technology:
    """Typical values, not measurements. Temperature coefficients are shares per kelvin."""

    ideality_factor: float
    i_sc_coefficient: float
    v_oc_coefficient: float


@dataclass(frozen=True)
class Module:
    """Ratings at standard test conditions."""

    name: str
    technology: Technology
    cells: int
    i_sc: float
    v_oc: float
    i_mp: float
    v_mp: float


class Aging(NamedTuple):
    """Changes of three parameters in a year, as shares of their first values."""

    photocurrent: float = 0.0
    resistance_series: float = 0.0
    saturation_current: float = 0.0
    step_day: str | None = None
    step: float = 0.0
    """A sudden change of the photocurrent on `step_day`."""


NO_AGING = Aging()


@dataclass(frozen=True)
class Deployment:
    index: int
    module: Module
    site: Site
    curves: int
    aging: Aging = NO_AGING


_HUMID = Climate(23, 5.5, 4, 75, 1.7, 1.5)
_MARINE = Climate(11.5, 8, 5.5, 74, -0.2, 2.4)
DRY = Climate(11, 12, 6.5, 42, 2.0, 1.8)

SITES = (
    Site("Cocoa", "FL", -5, 28.39, -80.46, 12, 28.5, "2011-01-21", "2012-03-04", 300, _HUMID),
    Site("Eugene", "OR", -8, 44.05, -123.07, 145, 44, "2012-12-20", "2014-01-20", 300, _MARINE),
    Site("Golden", "CO", -7, 39.74, -105.18, 1798, 40, "2012-08-14", "2013-09-24", 900, DRY),
)

_MICROMORPH = Technology(2.8, 7e-4, -3.5e-3)
_TANDEM = Technology(3.4, 8e-4, -3.5e-3)
_TRIPLE = Technology(4.8, 9e-4, -4e-3)
_CDTE = Technology(1.6, 4e-4, -2.4e-3)
_CIGS = Technology(1.5, 1e-4, -3.3e-3)
_HETEROJUNCTION = Technology(1.15, 3e-4, -2.6e-3)
SILICON = Technology(1.1, 5e-4, -3.4e-3)

MODULES = (
    Module("aSiMicro03036", _MICROMORPH, 180, 0.8068, 230.44, 0.6684, 169.89),
    Module("aSiMicro03038", _MICROMORPH, 180, 0.7683, 223.69, 0.6245, 162.45),
    Module("aSiTandem72-46", _TANDEM, 38, 1.1059, 59.91, 0.8874, 44.57),
    Module("aSiTandem90-31", _TANDEM, 38, 1.1136, 60.22, 0.8648, 44.28),
    Module("aSiTriple28324", _TRIPLE, 11, 4.621, 23.09, 3.722, 16.54),
    Module("aSiTriple28325", _TRIPLE, 11, 4.386, 23.22, 3.504, 16.74),
    Module("CdTe75638", _CDTE, 116, 1.1771, 88.23, 1.0143, 64.46),
    Module("CdTe75669", _CDTE, 116, 1.1449, 89.15, 0.9738, 64.87),
    Module("CIGS1-001", _CIGS, 66, 2.4568, 43.33, 2.1877, 34.36),
    Module("CIGS8-001", _CIGS, 66, 2.4985, 43.46, 2.0738, 33.92),
    Module("CIGS39013", _CIGS, 72, 5.831, 41.77, 4.455, 29.58),
    Module("CIGS39017", _CIGS, 72, 6.066, 41.67, 4.741, 29.39),
    Module("HIT05662", _HETEROJUNCTION, 72, 5.462, 50.94, 5.123, 42.05),
    Module("HIT05667", _HETEROJUNCTION, 72, 5.375, 50.71, 5.048, 41.89),
    Module("mSi0166", SILICON, 36, 2.660, 22.03, 2.445, 17.99),
    Module("mSi0188", SILICON, 36, 2.667, 22.04, 2.456, 18.06),
    Module("mSi0247", SILICON, 36, 2.666, 21.90, 2.456, 18.01),
    Module("mSi0251", SILICON, 36, 2.668, 21.90, 2.456, 17.94),
    Module("mSi460A8", SILICON, 36, 4.938, 21.36, 4.534, 17.07),
    Module("mSi460BB", SILICON, 36, 4.837, 21.67, 4.471, 17.46),
    Module("xSi11246", SILICON, 36, 4.975, 21.99, 4.438, 17.34),
    Module("xSi12922", SILICON, 36, 4.983, 21.95, 4.487, 17.39),
)


@cache
def deployments() -> tuple[Deployment, ...]:
    """The 33 module-site pairs with their published curve counts, site by site."""
    modules = {module.name: module for module in MODULES}
    sites = {site.name: site for site in SITES}
    table = files("ivfleet.data").joinpath("toledo2018_tables_3_4.csv").read_text("utf-8")
    rows = sorted(csv.DictReader(table.splitlines()), key=lambda row: row["site"])
    return tuple(
        Deployment(index, modules[row["module"]], sites[row["site"]], int(row["curves"]))
        for index, row in enumerate(rows)
    )
