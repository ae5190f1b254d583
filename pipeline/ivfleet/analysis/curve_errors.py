"""How far fitted models lie from their curves, by the measures of the methods' papers."""

import numpy as np

from ivfleet.columns import Column
from ivfleet_extractors.curves import Curves, Floats, Table
from ivfleet_extractors.model import current_at

MEASURES = {
    "rmse": Column("root mean square current error", "A"),
    "mae": Column("mean absolute current error", "A"),
    "max_current_error": Column("largest current error", "A"),
    "power_rmse": Column("root mean square power error", "W"),
    "max_power_error": Column("largest power error", "W"),
    "mpp_power_error": Column("power error at the measured point of most power", "W"),
    "area_error": Column("area between the curves over that under the measured one"),
}


def measure(curves: Curves, parameters: Floats) -> Table:
    """For parameters of shape (5, curves). NaN where a model has no current at some point."""
    voltage, current, starts = curves.voltage, curves.current, curves.offsets[:-1]
    model = current_at(voltage, *np.repeat(parameters, curves.lengths, axis=1))
    error = np.abs(model - current)
    power_error = error * np.abs(voltage)
    peaks = starts + np.array([np.argmax(np.maximum(v, 0) * i) for v, i in curves], np.int64)

    def mean(values: Floats) -> Floats:
        return np.add.reduceat(values, starts) / curves.lengths

    def area(values: Floats) -> Floats:
        widths = np.diff(voltage, prepend=0.0)
        trapezoids = widths * (values + np.roll(values, 1)) / 2
        trapezoids[starts] = 0
        return np.add.reduceat(trapezoids, starts)

    return {
        "rmse": np.sqrt(mean(error**2)),
        "mae": mean(error),
        "max_current_error": np.maximum.reduceat(error, starts),
        "power_rmse": np.sqrt(mean(power_error**2)),
        "max_power_error": np.maximum.reduceat(power_error, starts),
        "mpp_power_error": power_error[peaks],
        "area_error": area(error) / area(np.abs(current)),
    }
