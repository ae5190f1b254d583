"""The key points that the methods share, against pvlib's ASTM E1036 and the tracers' own."""

import warnings

import numpy as np
import pandas as pd
from pvlib.ivtools.utils import astm_e1036

import ivfleet
from benchmarks.common import against_target, reference_data, show
from benchmarks.curve_sets import OUTDOOR, outdoor_curves
from ivfleet.cleaning import prepare
from ivfleet_extractors.curves import Curves
from ivfleet_extractors.key_points import find_key_points

KEY_POINTS = ["i_sc", "v_oc", "i_mp", "v_mp", "p_mp"]


def main(arguments: list[str]) -> None:
    data = reference_data()
    for name in OUTDOOR if data else ():
        pairs = outdoor_curves(data, name)
        references = {"astm_e1036": astm_key_points(pairs)}
        if name != "nist":
            references["the file"] = tracer_key_points(data, name)
        ours = our_key_points(pairs)
        for source, theirs in references.items():
            differences = 100 * (ours / theirs - 1).abs()
            show(f"{name} against {source}: difference, %", differences.quantile([0.5, 0.95]))
        if name == "cwru":
            judge_stepped(pairs, references["the file"]["p_mp"])


def judge_stepped(pairs, tracer_power):
    fits = ivfleet.fit_many(pairs)
    stepped = fits[fits["flags"].str.contains("steps")]
    ratios = stepped[["p_mp", "p_mp_measured"]].div(tracer_power[stepped.index], axis=0)
    differences = (100 * (ratios - 1).abs()).quantile([0.5, 0.95])
    show(f"{len(stepped)} stepped curves against the tracer's power: difference, %", differences)
    against_target("Measured power, median", differences["p_mp_measured"][0.5], at_most=0.5)
    against_target("95th percentile", differences["p_mp_measured"][0.95], at_most=2)


def our_key_points(pairs):
    """One row for each curve that is not turned away, by its position."""
    prepared = prepare(Curves.from_pairs(pairs))
    short, peak, _, open_ = find_key_points(prepared.curves)
    columns = [
        short.current,
        open_.voltage,
        peak.current,
        peak.voltage,
        peak.current * peak.voltage,
    ]
    usable = np.flatnonzero(prepared.table["status"] == 0)
    return pd.DataFrame(np.transpose(columns), index=usable, columns=KEY_POINTS)


def astm_key_points(pairs):
    rows = []
    for voltage, current in pairs:
        with warnings.catch_warnings(action="ignore"):
            try:
                found = astm_e1036(voltage, current)
            except ValueError:
                found = {}
        rows.append([found.get(name.replace("_", ""), np.nan) for name in KEY_POINTS])
    return pd.DataFrame(rows, columns=KEY_POINTS)


def tracer_key_points(data, name):
    """The values that the Sandia and CWRU files carry beside their curves."""
    (path,) = (data / "measured" / name).iterdir()
    if name == "cwru":
        return pd.read_csv(path)[["isc", "voc", "imp", "vmp", "pmp"]].set_axis(KEY_POINTS, axis=1)
    lines = path.read_text().splitlines()[2::3]
    rows = [[float(cell) for cell in line.split(",")[:4]] for line in lines]
    own = pd.DataFrame(rows, columns=["i_sc", "i_mp", "v_mp", "v_oc"])
    return own.assign(p_mp=own["i_mp"] * own["v_mp"])[KEY_POINTS]
