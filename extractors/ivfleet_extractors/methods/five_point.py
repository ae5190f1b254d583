"""The analytical five-point method (Chan, Phillips and Phang 1986).

It takes the slope at short circuit for the shunt, and neglects Rs beside Rsh. Toledo and Blanes
2016 compare with it as "5p" and print no equations for it. `solve` gives that row of their Table 2.

    Usual symbol                           Here
    Isc, Voc, Vm, Im                       i_sc, v_oc, v_mp, i_mp
    Rsho and Rso, −dV/dI at the two ends   1/conductance and resistance_oc
    Iph, Isat, Rs, n·VT                    photocurrent, saturation, series, thermal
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
    i_sc, conductance = short_circuit.current, -short_circuit.slope
    v_mp, i_mp = maximum_power.voltage, maximum_power.current
    v_oc, resistance_oc = open_circuit.voltage, -1 / open_circuit.slope

    diode_oc = i_sc - v_oc * conductance
    diode_mp = i_sc - v_mp * conductance - i_mp
    thermal = (v_mp + i_mp * resistance_oc - v_oc) / (np.log(diode_mp / diode_oc) + i_mp / diode_oc)
    saturation = diode_oc * np.exp(-v_oc / thermal)
    series = resistance_oc - thermal / diode_oc
    photocurrent = i_sc * (1 + series * conductance) + saturation * np.expm1(
        i_sc * series / thermal
    )
    return with_status(
        [photocurrent, saturation, series, 1 / conductance, thermal],
        [short_circuit, maximum_power, open_circuit],
    )
