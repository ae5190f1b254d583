"""Slopes from a few days a year, such as field campaigns or flash tests.

The days of one campaign share its calibration, its dirt and its season, so their agreement says
little about the next campaign. Two campaigns cannot show that error at all. Its size therefore
starts from what is usual, and the data move it as far as they can.
"""

from itertools import product

import numpy as np
from scipy.special import softmax

from ivfleet.aging.trends.calendar import SOLAR_YEAR, Calendar
from ivfleet.aging.trends.regression import DRAWS, day_precision
from ivfleet_extractors.curves import Floats

_LONG_GAP = 45
"""Days."""
_MOST_COVERED = 1 / 3
_MEMORY = 30
"""Days for which an error is shared."""
_MOST_BLOCKS = 60
_SIZES = np.geomspace(0.1, 6.4, 7)
_GRID = np.array(list(product(_SIZES, _SIZES, (0.2, 0.8, 3.0))))
"""The error of a day, that of a campaign, and the season, in units of the repeatability."""
_LOG_PRIOR = -(np.log(_GRID[:, :2]) ** 2).sum(axis=1) / (2 * 0.8**2)


def in_campaigns(calendar: Calendar) -> bool:
    """Whether long gaps take up most of the record."""
    gaps = np.diff(calendar.days)
    return bool(gaps[gaps <= _LONG_GAP].sum() < _MOST_COVERED * gaps.sum())


def campaign_slopes(
    calendar: Calendar, series: Floats, curves: Floats, repeatability: Floats | float, seed: int
) -> tuple[Floats, list[Floats]]:
    """For each column, the slope a year and errors that it may have.

    `repeatability` is the standard deviation by which campaigns usually differ for no reason.
    """
    if len(curves) > _MOST_BLOCKS:
        length = -(-len(curves) // _MOST_BLOCKS)
        calendar, series, curves = calendar.averaged(series, curves, max(length, 7))
    design = calendar.trend
    plain = np.linalg.lstsq(design, series)[0]
    residuals = series - design @ plain
    units = np.maximum(repeatability, residuals.std(axis=0) / 2)
    residuals /= units

    apart = np.abs(calendar.days - calendar.days[:, None])
    shapes = [
        np.diag(1 / day_precision(curves)),
        np.exp(-apart / _MEMORY),
        np.exp(-1.5 * np.sin(np.pi * apart / SOLAR_YEAR) ** 2),
    ]
    factors = np.linalg.cholesky(np.tensordot(_GRID**2, shapes, 1))
    whitened = np.linalg.solve(factors, np.hstack([design, residuals]))
    columns, values = np.split(whitened, [design.shape[1]], axis=2)
    covariances = np.linalg.inv(columns.mT @ columns)
    shifts = covariances @ columns.mT @ values
    log_determinants = 2 * np.log(factors.diagonal(axis1=1, axis2=2)).sum(axis=1)
    log_determinants -= np.linalg.slogdet(covariances)[1]
    deviances = ((values - columns @ shifts) ** 2).sum(axis=1) + log_determinants[:, None]
    chances = softmax(_LOG_PRIOR[:, None] - deviances / 2, axis=0)

    means = (chances * shifts[:, 0]).sum(axis=0)
    errors = []
    for column, unit in enumerate(units):
        random = np.random.default_rng(seed)
        models = random.choice(len(_GRID), DRAWS, p=chances[:, column])
        noise = np.sqrt(covariances[models, 0, 0]) * random.standard_normal(DRAWS)
        errors.append(unit * (shifts[models, 0, column] - means[column] + noise))
    return plain[0] + units * means, errors
