"""The non-iterative method of Nanomaterials 2021, 11, 2615: key points and the two end slopes.

It keeps terms in Rs/Rsh that the five-point method drops, at the price of a quadratic for nNsVth.
The paper's formulas are divided through by Rsho here, so that they hold for a level start too.

    In the paper                           Here
    Isc, Voc, Vm, Im                       i_sc, v_oc, v_mp, i_mp
    Rsho of (6), Rso of (7)                1/g, −1/slope_oc
    A, B, C and n·VT of (20)               A, B, C and thermal
    Is of (21), Rs of (22)                 saturation, series
    Rsh of (23), Iph of (24)               1/g, photocurrent
"""

import numpy as np

from ivfleet_extractors.curves import Curves
from ivfleet_extractors.estimates import Conditions, Estimates, with_status
from ivfleet_extractors.key_points import Point, find_key_points


def estimate(curves: Curves, conditions: Conditions) -> Estimates:
    short_circuit, maximum_power, _, open_circuit = find_key_points(curves)
    return solve(short_circuit, maximum_power, open_circuit)


@np.errstate(all="ignore")
def solve(short_circuit: Point, maximum_power: Point, open_circuit: Point) -> Estimates:
    _, i_sc, slope_sc = short_circuit
    v_mp, i_mp, _ = maximum_power
    v_oc, _, slope_oc = open_circuit
    g = -slope_sc

    C = i_sc - v_oc * g
    A = np.log((i_sc - i_mp - v_mp * g) / C)
    B = v_mp - v_oc - i_mp / slope_oc
    t = A * C + i_mp - B * g
    thermal = 2 * B * C / (t - np.sqrt(t * t + 4 * A * B * C * g))
    saturation = C * np.exp(-v_oc / thermal)
    series = -1 / slope_oc - 1 / (g + C / thermal)
    photocurrent = i_sc * (1 + series * g) + saturation * np.expm1(i_sc * series / thermal)
    # The paper's formula for Rsh undoes that for Rs, and gives back Rsho.
    return with_status(
        [photocurrent, saturation, series, 1 / g, thermal],
        [short_circuit, maximum_power, open_circuit],
    )
