"""`ivfleet.open_store`."""

import os
import re
from collections.abc import Iterable, Set
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from zarr.abc.store import ByteRequest, Store
from zarr.core.buffer import Buffer, BufferPrototype
from zarr.storage import FsspecStore, LocalStore, WrapperStore

from ivfleet.filesystems import StorageOptions, naming_failures
from ivfleet.fitting.words import CODED, in_words
from ivfleet.storage import arrays
from ivfleet.storage.catalog import ROOT, Group, for_netcdf, root_json
from ivfleet.storage.curve_index import CurveIndex
from ivfleet.storage.folder import Folder, S3Folder
from ivfleet.storage.groups import describe_arrays
from ivfleet.storage.names import as_names
from ivfleet.storage.reading import snapshot
from ivfleet.storage.schema import COORDINATES, CURVE, VARIABLES
from ivfleet_extractors.codes import CAUTION, Flag


def open_store(
    store: str | os.PathLike[str],
    *,
    module: str | Iterable[str] | None = None,
    site: str | Iterable[str] | None = None,
    decode: bool = False,
    storage_options: StorageOptions | None = None,
) -> xr.DataTree:
    """Open a store lazily with xarray.

    Unlike `xarray.open_datatree`, this checks the format, warns of an unfinished run, and shows
    the variables that an older store lacks as missing values.

    Parameters
    ----------
    store : str or path-like
        A path or an `s3://` address.
    module, site : str or iterable of str, optional
        Open only these modules, or these sites. That is much quicker in a store of many groups.
    decode : bool, default False
        Give `status`, `flags` and `sweep_direction` in words, as in ``ds.status == "ok"``, and add
        a boolean for each flag, such as ``ds.steps``, and `caution` for all that call for it.
        These and all text are read at once. Otherwise the three are the stored numbers.
    storage_options : dict, optional
        Arguments for `s3fs.S3FileSystem`, such as `endpoint_url` and `profile`.

    Returns
    -------
    xarray.DataTree
        One group `/<module>/<site>` for each pair, along `timestamp`. A flat store has all its
        variables at the root, along `curve`, with `module`, `site` and `timestamp` as indexed
        coordinates. Either can be saved with `to_netcdf`.

    Raises
    ------
    IvfleetError
        If there is no store, or it has no such module or site.

    Examples
    --------
    >>> import ivfleet
    >>> _ = ivfleet.run(ivfleet.example("rtc_france"), "cells.zarr", site="lab", progress=False)
    >>> tree = ivfleet.open_store("cells.zarr", module="rtc_france")
    >>> tree["rtc_france/lab"]["p_mp"].values.round(3)
    array([0.311])
    >>> curves = ivfleet.open_store("cells.zarr", decode=True)["rtc_france/lab"]
    >>> curves["status"].item(), curves["steps"].item()
    ('ok', False)
    """
    modules, sites = as_names(module), as_names(site)
    whole = snapshot(store, storage_options)
    published = whole.only(modules, sites)
    folder, catalog = published.folder, published.catalog
    is_flat = catalog.layout == "flat"
    nodes = catalog.nodes(map(_with_every_variable, catalog.groups.values()))
    lacking = {
        f"{group.path}/{name}"
        for group in catalog.groups.values()
        for name in VARIABLES.keys() - group.arrays.keys()
    }
    with naming_failures(folder.location):
        root = root_json(whole.catalog.attributes(), nodes)
        narrowed: Any = _WithRoot(_zarr_store(folder), root, lacking)
        datasets = xr.open_groups(narrowed, engine="zarr", consolidated=True, zarr_format=3)
        if is_flat and nodes:
            curves = datasets["/"].assign_coords({CURVE: np.arange(whole.catalog.rows)})
            if modules or sites:
                rows = [np.arange(own.start, own.start + own.rows) for own in published.groups]
                curves = curves.isel({CURVE: np.concatenate(rows)})
            datasets["/"] = curves.drop_indexes(CURVE).set_xindex([CURVE, *COORDINATES], CurveIndex)
        if decode:
            datasets = {path: _decoded(dataset) for path, dataset in datasets.items()}
    return StoreTree.from_dict(datasets)


def _decoded(curves: xr.Dataset) -> xr.Dataset:
    if "status" not in curves:
        return curves
    codes = pd.DataFrame({name: curves[name].values for name in CODED})
    along = curves["status"].dims
    words = {
        name: (along, values.to_numpy(object), {"long_name": VARIABLES[str(name)].description})
        for name, values in in_words(codes).items()
    }
    masks = {name.lower(): flag for name, flag in Flag.__members__.items()} | {"caution": CAUTION}
    flags = {
        name: (along, codes["flags"].to_numpy() & int(own) != 0) for name, own in masks.items()
    }
    # NumPy's own type for text has no missing value, so `Dataset.where` would fail on it.
    text = {
        name: own.variable.astype(object) for name, own in curves.items() if own.dtype.kind == "T"
    }
    return curves.assign(text).assign(words | flags)


class StoreTree(xr.DataTree):  # type: ignore[no-untyped-call]
    """A DataTree, but for two things that a plain one refuses."""

    __slots__ = ()

    def sel(self, *arguments: Any, **options: Any) -> Any:
        """In a flat store, select by coordinates that are not dimensions."""
        if CURVE in self.dims:
            return StoreTree(self.to_dataset().sel(*arguments, **options))
        return super().sel(*arguments, **options)

    def to_netcdf(self, *arguments: Any, **options: Any) -> Any:
        """Save nested attributes, such as `inputs`, as JSON text."""
        plain = self.copy()
        plain.attrs = for_netcdf(self.attrs)
        return xr.DataTree.to_netcdf(plain, *arguments, **options)


class _WithRoot(WrapperStore[Store]):
    """Shows xarray another root, and so only the groups that this one lists."""

    def __init__(self, store: Store, root: bytes, lacking: Set[str]) -> None:
        super().__init__(store)
        self._root, self._lacking = root, lacking

    async def get(
        self, key: str, prototype: BufferPrototype, byte_range: ByteRequest | None = None
    ) -> Buffer | None:
        if key == ROOT:
            return prototype.buffer.from_bytes(self._root)
        if re.sub(r"/c[./]\d+$", "", key) in self._lacking:
            return None  # to a reader who may not list, S3 would say that it is forbidden
        return await super().get(key, prototype, byte_range)


def _zarr_store(folder: Folder) -> Store:
    if isinstance(folder, S3Folder):
        return FsspecStore.from_url(folder.location, dict(folder.options), read_only=True)
    return LocalStore(folder.location, read_only=True)


def _with_every_variable(group: Group) -> Group:
    """Zarr reads an array that has no chunks as missing values."""
    every = describe_arrays(group.rows, arrays.slot_of(group.arrays), group.per_area)
    return replace(group, arrays=every | group.arrays)
