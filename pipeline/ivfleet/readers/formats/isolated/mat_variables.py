"""The variables of a MATLAB file, as dictionaries, lists and arrays."""

import io
from typing import Any

import numpy as np

_NUMERIC = {"double", "single", "logical"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}


def variables(data: bytes, hdf5: bool, most_values: int) -> tuple[dict[str, Any], list[str]]:
    """Also name the objects of MATLAB's own classes, whose layout is not published."""
    converter = _Converter(most_values)
    if hdf5:
        import h5py

        with h5py.File(io.BytesIO(data)) as file:
            found = converter.from_group(file)
    else:
        from scipy.io import loadmat

        loaded = loadmat(io.BytesIO(data)).items()
        found = {name: converter.from_scipy(name, each) for name, each in loaded if name[0] != "_"}
    return found, list(converter.unread)


class _Converter:
    def __init__(self, most_values: int) -> None:
        self._most_values, self._count = most_values, 0
        self.unread: dict[str, None] = {}

    def _add(self, count: int) -> None:
        self._count += count + 1
        if self._count > self._most_values:
            raise OverflowError(f"it is past the limit of {self._most_values:,} values; split it")

    def from_scipy(self, name: str, value: Any) -> Any:
        if isinstance(value, str):  # which is how SciPy says that it failed
            raise ValueError(value)
        if type(value).__name__ == "MatlabOpaque":
            stored = value[0][0] if name == "None" else name
            return self.unread.setdefault(stored.decode() if isinstance(stored, bytes) else name)
        if type(value) is not np.ndarray:  # sparse, a function or an object of an old class
            return None
        self._add(value.size)
        if fields := value.dtype.names:
            items = [
                {key: self.from_scipy(key, each[key]) for key in fields} for each in _flat(value)
            ]
            return items[0] if len(items) == 1 else items
        if value.dtype.kind == "O":
            return _cells([self.from_scipy(name, each) for each in _flat(value)], value.shape)
        return _texts(value.ravel().tolist()) if value.dtype.kind == "U" else _numbers(value)

    def from_group(self, group: Any) -> Any:
        import h5py

        names = [
            name
            for name in group
            if name[0] != "#" and isinstance(group.get(name, getlink=True), h5py.HardLink)
        ]
        if "MATLAB_fields" in group.attrs:  # their order, which HDF5 does not keep
            order = [field.tobytes().decode() for field in group.attrs["MATLAB_fields"]]
            names = [name for name in order if name in set(names)]
        members = {name: group[name] for name in names}
        # In an array of structs, each field is an array of references that has no class.
        if not members or any("MATLAB_class" in each.attrs for each in members.values()):
            return {name: self._from_hdf5(name, each) for name, each in members.items()}
        fields = [self._referenced(name, each) for name, each in members.items()]
        return [dict(zip(members, values, strict=True)) for values in zip(*fields, strict=True)]

    def _from_hdf5(self, name: str, node: Any) -> Any:
        self._add(0)
        kind = node.attrs.get("MATLAB_class", "")
        kind = kind.decode() if isinstance(kind, bytes) else kind
        if node.attrs.get("MATLAB_empty"):
            return _numbers(np.empty(0))
        if kind == "struct":
            return self.from_group(node)
        if kind == "cell":
            return _cells(self._referenced(name, node), node.shape[::-1])
        if kind == "char":
            rows = np.atleast_2d(self._array(node)).astype("<u2")
            return _texts([row.tobytes().decode("utf-16-le", "replace") for row in rows])
        if kind in _NUMERIC:
            return None if "MATLAB_sparse" in node.attrs else _numbers(self._array(node))
        return self.unread.setdefault(name)

    def _referenced(self, name: str, node: Any) -> list[Any]:
        file = node.file
        return [self._from_hdf5(name, file[each]) for each in _flat(self._array(node))]

    def _array(self, dataset: Any) -> Any:
        if dataset.external or dataset.is_virtual:
            raise ValueError("it refers to other files")
        self._add(dataset.size)
        return np.asarray(dataset[()]).T  # MATLAB stores by columns


def _flat(array: Any) -> Any:
    return array.ravel(order="F")


def _cells(items: list[Any], shape: tuple[int, ...]) -> list[Any]:
    """Cells in both directions become rows."""
    if len(shape) == 2 and min(shape) > 1:
        return [items[row :: shape[0]] for row in range(shape[0])]
    return items


def _texts(rows: list[str]) -> str | list[str] | None:
    return [row.strip() for row in rows] if len(rows) > 1 else next(iter(rows), None)


def _numbers(array: Any) -> Any:
    if array.dtype.kind == "c" and not array.imag.any():
        array = array.real
    if array.dtype.kind not in "biuf":
        return None
    array = array.astype(array.dtype.newbyteorder("="), copy=False)
    return array.item() if array.size == 1 else array.squeeze() if array.size else array.ravel()
