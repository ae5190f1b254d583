"""Statuses and flags in a sentence each. docs/reference/curves.md has their thresholds."""

STATUSES = {
    "ok": "Fitted.",
    "unreadable": "The record could not be read.",
    "too_few_points": "Fewer than five distinct voltages are left.",
    "no_light": "The current is lost in the noise, as at night.",
    "dark_curve": "This is a diode that generates nothing.",
    "flat_line": "The points lie on a straight line, with no knee.",
    "no_solution": "The method finds no model for these points.",
    "no_conditions": "The method needs the cells in series and the temperature.",
    "no_key_points": "The sweep lacks a key point or slope that the method needs.",
    "inconsistent_points": "No single diode passes through the points that the method uses.",
    "ideality_out_of_range": "The ideality factor falls outside the method's range.",
}

FLAGS = {
    "negative_series_resistance": "The best fit is not physical, which is common in dim light.",
    "negative_shunt_resistance": "The best fit is not physical, which is common in dim light.",
    "nonphysical_diode": "The photocurrent, the saturation current or nNsVth is not positive.",
    "not_converged": "The refinement stopped before it reached a minimum.",
    "at_bound": "A parameter ended on a bound of the refinement.",
    "poor_fit": "The curve is noisy, or is not one diode's.",
    "implausible_ideality": "No cell has this ideality factor. Check the cell count and the units.",
    "implausible_conditions": (
        "No device gives this Isc in this light, or this Voc at this temperature. "
        "Check the units, the area, the cell count and the sensors."
    ),
    "steps": "A bypass step, as under partial shade. The parameters describe no real diode.",
    "sparse_knee": "Few points lie on the knee, so the diode's parameters rest on little.",
    "i_sc_extrapolated": "The sweep starts late, so Isc and Rsh come from the model alone.",
    "v_oc_extrapolated": "The sweep stops early, so Voc comes from the model alone.",
    "repeated_voltages": "Many points repeat a voltage. All are fitted.",
    "reordered": "The points were sorted by voltage.",
    "current_flipped": "The current's sign was reversed.",
    "voltage_flipped": "The voltage's sign was reversed.",
    "missing_points": "Points without a value were left out.",
    "clipped": "Points at an instrument's limit were left out.",
    "doubled_back": "A tail that doubles back was left out.",
    "spikes": "Single bad readings were left out.",
    "split_sweep": "This is one of several sweeps that shared a column.",
    "per_area": "The file holds current density, so results are per cm².",
    "ambiguous_time": "The time falls where the clocks changed.",
}
