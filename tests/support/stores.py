"""Small simulated inputs, and stores read without ivfleet."""

from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import xarray as xr

HEADER = "module,site,timestamp,poa_global,voltage,current\n"


def curve_lines(number, module="m", site="s", time=None):
    """A simulated curve of 30 points as rows of a long table. Its `poa_global` is 100 + number."""
    time = time or pd.Timestamp("2020-01-01") + pd.Timedelta(days=number)
    parameters = (2 + number / 100, 1e-9, 0.3, 300, 1.0)
    voltage = np.linspace(0, pvlib.pvsystem.v_from_i(0, *parameters), 30)
    current = pvlib.pvsystem.i_from_v(voltage, *parameters)
    current += np.random.default_rng(number).normal(0, 1e-3, 30)
    names = ",".join('"' + name.replace('"', '""') + '"' for name in (module, site))
    points = zip(voltage, current, strict=True)
    return "".join(f"{names},{time},{100 + number},{v:.5f},{i:.5f}\n" for v, i in points)


def write_table(path, numbers, **names):
    path.write_text(HEADER + "".join(curve_lines(n, **names) for n in numbers), encoding="utf-8")
    return path


def read_store(store, **options):
    """All rows of a store of either layout, as plain xarray sees them."""
    tree = xr.open_datatree(str(store), engine="zarr", **options)
    frames = [
        _rows_of(node).assign(module=node.attrs["module"], site=node.attrs["site"])
        for node in tree.subtree
        if "site" in node.attrs
    ]
    if "curve" in tree.sizes:
        frames = [_rows_of(tree).drop(columns=["curve", "clock", "per_area", "simulated"])]
    if not frames:
        return pd.DataFrame({"poa_global": []})
    rows = pd.concat(frames, ignore_index=True).astype({"module": "str", "site": "str"})
    return rows.sort_values(["module", "site"], kind="stable", ignore_index=True).sort_index(axis=1)


def _rows_of(node):
    return node.to_dataset().to_dataframe().reset_index()


def curve_numbers(store, **options):
    return (read_store(store, **options)["poa_global"].dropna() - 100).astype(int).tolist()


def files_of(store):
    """Every byte of a store on disk."""
    paths = sorted(path for path in Path(store).rglob("*") if path.is_file())
    return {path.relative_to(store).as_posix(): path.read_bytes() for path in paths}


def objects_of(s3, store):
    """Every byte of a store on S3."""
    prefix = store.removeprefix("s3://") + "/"
    return {key.removeprefix(prefix): content for key, content in s3.cat(s3.find(prefix)).items()}
