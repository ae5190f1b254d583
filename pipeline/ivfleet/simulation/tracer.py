"""A curve tracer: true parameters in, noisy and rounded points out."""

import math

import numpy as np
import pandas as pd

from ivfleet.columns import PARAMETERS
from ivfleet.simulation.fleet import Module
from ivfleet_extractors.curves import Curves, Floats, Integers
from ivfleet_extractors.kernels.jit import kernel

CURRENT_DECIMALS, VOLTAGE_DECIMALS = 4, 3
_FEWEST_POINTS, _MOST_POINTS = 180, 380
_NOISE_OF_READING = 4e-4  # of the curve's Isc
_NOISE_OF_RANGE = 4e-5  # of the rated Isc
_VOLTAGE_NOISE = 3e-5  # of the rated Voc
_BYPASS_VOLTAGE = -0.5


def trace(module: Module, truth: pd.DataFrame, random: np.random.Generator) -> Curves:
    """Sweep from short to open circuit once for each row of `truth`."""
    lengths = random.integers(_FEWEST_POINTS, _MOST_POINTS, len(truth), endpoint=True)
    offsets = np.concatenate([[0], np.cumsum(lengths)])
    parameters = np.ascontiguousarray(truth[list(PARAMETERS)])
    curves = _exact_curves(parameters, truth["v_oc"].to_numpy(copy=True), offsets)

    depth, share = truth["shade_depth"].to_numpy(), truth["shaded_cells"].to_numpy() / module.cells
    for row in np.flatnonzero(depth).tolist():
        voltage, current = curves[row]
        voltage[:], current[:] = _shade(voltage, current, parameters[row], depth[row], share[row])

    noise = np.hypot(_NOISE_OF_READING * truth["i_sc"].to_numpy(), _NOISE_OF_RANGE * module.i_sc)
    for values, spread, decimals in (
        (curves.current, np.repeat(noise, lengths), CURRENT_DECIMALS),
        (curves.voltage, _VOLTAGE_NOISE * module.v_oc, VOLTAGE_DECIMALS),
    ):
        values += spread * random.standard_normal(len(values))
        values.round(decimals, out=values)
    return curves


def _exact_curves(parameters: Floats, v_oc: Floats, offsets: Integers) -> Curves:
    curves = Curves(np.empty(offsets[-1]), np.empty(offsets[-1]), offsets)
    _sweep(parameters, v_oc, offsets, curves.voltage, curves.current)
    return curves


@kernel
def _sweep(
    parameters: Floats, v_oc: Floats, offsets: Integers, voltage: Floats, current: Floats
) -> None:
    """Step the junction's voltage, in which the model is explicit."""
    for row in range(len(v_oc)):
        photocurrent, saturation, series, shunt, a = parameters[row]
        at_short_circuit = photocurrent * series * shunt / (series + shunt)
        first, last = offsets[row], offsets[row + 1] - 1
        for point in range(first, last + 1):
            time = (point - first) / (last - first)
            # A capacitive load slows as it charges, so points crowd towards open circuit.
            progress = time + 0.7 * time * (1 - time)
            junction = at_short_circuit + progress * (v_oc[row] - at_short_circuit)
            diode = saturation * (math.exp(junction / a) - 1)
            current[point] = photocurrent - diode - junction / shunt
            voltage[point] = junction - series * current[point]


def _shade(
    voltage: Floats, current: Floats, parameters: Floats, depth: float, share: float
) -> tuple[Floats, Floats]:
    """Take `depth` of the light from a `share` of the cells, which one bypass diode spans."""
    # Less light moves a curve down in current, at the same junction voltage.
    lost, series = depth * parameters[0], parameters[2]
    dim_voltage = np.concatenate([[_BYPASS_VOLTAGE / share], voltage + series * lost])
    dim_current = np.concatenate([[current[0] * (1 + 1e-6)], current]) - lost

    # Cells in series share their current and add their voltages.
    common = np.union1d(current, dim_current[dim_current > 0])
    total = (1 - share) * np.interp(common, current[::-1], voltage[::-1])
    total += share * np.interp(common, dim_current[::-1], dim_voltage[::-1])
    swept = voltage * total[0] / voltage[-1]
    return swept, np.interp(swept, total[::-1], common[::-1])
