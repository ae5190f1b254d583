"""The methods side by side, their key points, and datasheet fits against pvlib's."""

import argparse
import time
import warnings
from importlib.resources import files

import numpy as np
import pandas as pd
from pvlib.ivtools import sdm
from pvlib.ivtools.utils import astm_e1036
from pvlib.pvsystem import retrieve_sam

from benchmarks.common import reference_data, verdict
from benchmarks.curve_sets import outdoor_curves
from ivfleet._analysis.comparison import PVLIB, compare, label
from ivfleet._fit.native import fit_datasheet
from ivfleet._prepare import prepare
from ivfleet.extractors._curves import Curves
from ivfleet.extractors._landmarks import find_landmarks
from ivfleet.extractors._model import key_points

PUBLISHED = {
    "rtc_france": (1, 33),
    "photowatt_pwp201": (36, 45),
    "stp6_120_36": (36, 55),
    "stm6_40_36": (36, 51),
}
# For what the files do not say. Both only decide whether an ideality factor is in range.
ASSUMED = {"cells_in_series": 60, "temp_module": 40}
OUTDOOR = ("sandia", "nist", "cwru")
KEY_POINTS = ["i_sc", "v_oc", "i_mp", "v_mp", "p_mp"]


def main(arguments: list[str]) -> None:
    parts = {"curves": curves, "key-points": measured_key_points, "datasheets": datasheets}
    parser = argparse.ArgumentParser(prog="./run bench methods", description=__doc__)
    parser.add_argument("--only", choices=list(parts))
    parser.add_argument("--sample", type=int, default=2000, help="modules that pvlib iterates on")
    settings = parser.parse_args(arguments)
    settings.data = reference_data()
    for name, part in parts.items():
        if settings.only in (None, name):
            part(settings)


def show(title, table):
    print(f"\n{title}\n{table.to_string(float_format='{:.4g}'.format)}", flush=True)


def by_method(summary):
    return summary.set_axis(list(map(label, summary["method"], summary["refined"])))


def curves(settings):
    errors = {}
    for name, (cells, temperature) in PUBLISHED.items():
        path = str(files("ivfleet") / "_data" / f"{name}.csv")
        summary = compare(path, cells_in_series=cells, temp_module=temperature).summary
        errors[name] = 1e3 * by_method(summary)["rmse"]
    show("Published curves: RMSE, mA", pd.DataFrame(errors))

    for name in OUTDOOR if settings.data else ():
        path = settings.data / "measured" / name
        plain, refined = (
            compare(path, refine, sample=10**6, **ASSUMED) for refine in (False, True)
        )
        summary = by_method(plain.summary)
        table = pd.DataFrame(
            {
                "fitted, %": 100 * summary["share_fitted"],
                "RMSE, mA": 1e3 * summary["rmse"],
                "relative": summary["relative_rmse"],
                "µs": 1e6 * summary["seconds_per_curve"],
            }
        )
        same = (refined.fits["relative_rmse"] < 1.001).groupby(refined.fits["method"]).mean()
        table["refined as good, %"] = 100 * same.drop(PVLIB)
        show(f"{name}: {summary['curves'].iloc[0]} curves", table)
        others = table[~summary["method"].isin(["tslls", PVLIB])]
        slowest = others["µs"].max() / table["µs"].iloc[0]
        verdict("slowest other method: time over that of TSLLS refined", slowest, at_most=1)
        if name == "sandia":
            verdict("least share fitted, %", others["fitted, %"].min(), at_least=95)


def our_key_points(pairs):
    """One row for each curve that is not turned away, by its position."""
    prepared = prepare(Curves.from_pairs(pairs))
    short, peak, _, open_ = find_landmarks(prepared.curves)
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


def measured_key_points(settings):
    for name in OUTDOOR if settings.data else ():
        pairs = outdoor_curves(settings.data, name)
        references = {"astm_e1036": astm_key_points(pairs)}
        if name != "nist":
            references["the file"] = tracer_key_points(settings.data, name)
        ours = our_key_points(pairs)
        for source, theirs in references.items():
            differences = 100 * (ours / theirs - 1).abs()
            show(f"{name} against {source}: difference, %", differences.quantile([0.5, 0.95]))


def cec_library():
    names = {"I_sc_ref": "i_sc", "V_oc_ref": "v_oc", "I_mp_ref": "i_mp", "V_mp_ref": "v_mp"}
    names |= {"N_s": "cells_in_series", "alpha_sc": "alpha_sc", "beta_oc": "beta_voc"}
    return retrieve_sam("CECMod").T[list(names)].rename(columns=names).astype(float)


def _ours(modules, **keywords):
    found = fit_datasheet(*modules[[*KEY_POINTS[:4], "cells_in_series"]].to_numpy().T, **keywords)
    return np.array(list(found.parameters.values()))


def _in_order(found):
    return [found[name] for name in ("I_L_ref", "I_o_ref", "R_s", "R_sh_ref", "a_ref")]


def _batzelis(modules):
    arguments = {name: modules[name].to_numpy() for name in modules if name != "cells_in_series"}
    return np.array(_in_order(sdm.fit_desoto_batzelis(**arguments)))


def _desoto(modules, starts=None):
    fits = np.full((5, len(modules)), np.nan)
    for position, module in enumerate(modules.to_dict("records")):
        guess = {}
        if starts is not None:
            guess = dict(
                zip(("IL_0", "Io_0", "Rs_0", "Rsh_0", "a_0"), starts[:, position], strict=True)
            )
        try:
            fits[:, position] = _in_order(sdm.fit_desoto(**module, init_guess=guess)[0])
        except RuntimeError:
            continue
    return fits


def datasheets(settings):
    library = cec_library()
    sample = library.sample(min(settings.sample, len(library)), random_state=0)
    _ours(library[:1])
    contenders = {
        "ivfleet": (library, _ours),
        "ivfleet, any ideality": (library, lambda rows: _ours(rows, ideality_range=(0, np.inf))),
        "fit_desoto_batzelis": (library, _batzelis),
        "fit_desoto": (sample, _desoto),
        "fit_desoto from Batzelis": (sample, lambda rows: _desoto(rows, _batzelis(rows))),
    }
    rows = {name: _judge_datasheets(*contender) for name, contender in contenders.items()}
    show("CEC library; errors are the worst of Isc, Voc, Imp and Vmp", pd.DataFrame(rows).T)

    paper = pd.read_csv(str(files("ivfleet") / "_data" / "tong2016_datasheets.csv"))
    found = fit_datasheet(*paper[[*KEY_POINTS[:4], "cells_in_series"]].to_numpy().T)
    close = (abs(found.ideality_factor / paper["n"] - 1) < 0.005).sum()
    verdict("Tong and Pora's 97 datasheets: within 0.5 % in n", close, at_least=93)


def _judge_datasheets(modules, fit):
    """Solved means five positive parameters, which pvlib's simulations need."""
    start = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        parameters = fit(modules)
    seconds = time.process_time() - start
    solved = (parameters > 0).all(axis=0)
    model = pd.DataFrame(key_points(*parameters[:, solved]))[KEY_POINTS[:4]]
    errors = 100 * abs(model.to_numpy() / modules[KEY_POINTS[:4]][solved].to_numpy() - 1).max(
        axis=1
    )
    return {
        "modules": str(len(modules)),
        "answered, %": 100 * np.isfinite(parameters).all(axis=0).mean(),
        "solved, %": 100 * solved.mean(),
        "median error, %": np.median(errors),
        "largest, %": errors.max(),
        "µs": 1e6 * seconds / len(modules),
    }
