"""Datasheet fits on the CEC module library against pvlib's, and on Tong and Pora's table."""

import argparse
import time
import warnings
from importlib.resources import files

import numpy as np
import pandas as pd
from pvlib.ivtools import sdm
from pvlib.pvsystem import retrieve_sam

from benchmarks.common import against_target, show
from ivfleet.fitting.native import fit_datasheet
from ivfleet_extractors.model import key_points

KEY_POINTS = ["i_sc", "v_oc", "i_mp", "v_mp"]


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="./run bench datasheets", description=__doc__)
    parser.add_argument("--sample", type=int, default=2000, help="modules that pvlib iterates on")
    settings = parser.parse_args(arguments)
    library = cec_library()
    sample = library.sample(min(settings.sample, len(library)), random_state=0)
    _ours(library[:1])
    contenders = {
        "ivfleet": (library, _ours),
        "ivfleet, any ideality": (library, lambda rows: _ours(rows, ideality_range=(0, np.inf))),
        "fit_desoto_batzelis": (library, _batzelis),
        "fit_desoto": (sample, desoto_fits),
        "fit_desoto from Batzelis": (sample, lambda rows: desoto_fits(rows, _batzelis(rows))),
    }
    rows = {name: _judge(*contender) for name, contender in contenders.items()}
    show("CEC library; errors are the worst of Isc, Voc, Imp and Vmp", pd.DataFrame(rows).T)
    judge_published_table()


def judge_published_table():
    paper = pd.read_csv(str(files("ivfleet") / "data" / "tong2016_datasheets.csv"))
    found = fit_datasheet(*paper[[*KEY_POINTS, "cells_in_series"]].to_numpy().T)
    close = (abs(found.ideality_factor / paper["n"] - 1) < 0.005).sum()
    against_target("Tong and Pora's 97 datasheets: within 0.5 % in n", close, at_least=93)


def cec_library():
    names = {"I_sc_ref": "i_sc", "V_oc_ref": "v_oc", "I_mp_ref": "i_mp", "V_mp_ref": "v_mp"}
    names |= {"N_s": "cells_in_series", "alpha_sc": "alpha_sc", "beta_oc": "beta_voc"}
    return retrieve_sam("CECMod").T[list(names)].rename(columns=names).astype(float)


def _ours(modules, **keywords):
    found = fit_datasheet(*modules[[*KEY_POINTS, "cells_in_series"]].to_numpy().T, **keywords)
    return np.array(list(found.parameters.values()))


def _in_order(found):
    return [found[name] for name in ("I_L_ref", "I_o_ref", "R_s", "R_sh_ref", "a_ref")]


def _batzelis(modules):
    arguments = {name: modules[name].to_numpy() for name in modules if name != "cells_in_series"}
    return np.array(_in_order(sdm.fit_desoto_batzelis(**arguments)))


def desoto_fits(modules, starts=None):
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


def _judge(modules, fit):
    """Solved means five positive parameters, which pvlib's simulations need."""
    start = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        parameters = fit(modules)
    seconds = time.process_time() - start
    solved = (parameters > 0).all(axis=0)
    model = pd.DataFrame(key_points(*parameters[:, solved]))[KEY_POINTS]
    errors = 100 * abs(model.to_numpy() / modules[KEY_POINTS][solved].to_numpy() - 1).max(axis=1)
    return {
        "modules": str(len(modules)),
        "answered, %": 100 * np.isfinite(parameters).all(axis=0).mean(),
        "solved, %": 100 * solved.mean(),
        "median error, %": np.median(errors),
        "largest, %": errors.max(),
        "µs": 1e6 * seconds / len(modules),
    }
