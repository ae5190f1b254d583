"""The script that a researcher would write today: pandas, pvlib and SciPy in a process pool."""

import time
import warnings
import zipfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.baselines import pvlib_then_scipy

VALUES, MOST_POINTS = 42, 380


def fit_member(archive: Path, member: str) -> pd.DataFrame:
    with zipfile.ZipFile(archive) as files, files.open(member) as file:
        columns = range(VALUES + 2 * MOST_POINTS)
        table = pd.read_csv(file, skiprows=3, names=columns, na_values=-9999, encoding="latin-1")
    fits = []
    for row in table.iloc[:, VALUES - 1 :].to_numpy(float):
        current, voltage = row[1 : 1 + 2 * int(row[0])].reshape(2, -1)
        known = np.isfinite(voltage + current)
        with warnings.catch_warnings(action="ignore"):
            fits.append(pvlib_then_scipy(voltage[known], current[known]))
    return pd.DataFrame(fits, index=table[0])


def curves_a_second(archive: Path, cores: int) -> float:
    """Its start-up is not counted, since a whole archive would make that negligible."""
    with zipfile.ZipFile(archive) as files:
        members = [name for name in files.namelist() if name.endswith(".csv")]
    with ProcessPoolExecutor(cores) as pool:
        list(pool.map(partial(fit_member, archive), members[:cores]))
        start = time.perf_counter()
        curves = sum(map(len, pool.map(partial(fit_member, archive), members)))
        return curves / (time.perf_counter() - start)
