"""Frozen dataclasses to and from NetCDF files that xarray and ArviZ open.

h5netcdf is used directly because importing xarray would take longer than most jobs.
"""

import dataclasses
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ebfcore.errors import InputError

FORMAT_VERSION = 1
Record = TypeVar("Record")


def axes(*names: str, group: str = "/") -> Any:
    """Declare an array field with these dimensions. Other fields become attributes."""
    return dataclasses.field(metadata={"axes": names, "group": group}, repr=False)


def _write_array(group: Any, name: str, dimensions: tuple[str, ...], array: np.ndarray) -> None:
    import h5py

    for dimension, size in zip(dimensions, array.shape, strict=True):
        if dimension not in group.dimensions:
            group.dimensions[dimension] = size
    if array.dtype.kind in "OU":
        group.create_variable(name, dimensions, h5py.string_dtype(), data=array.astype(object))
    else:
        group.create_variable(name, dimensions, data=array)


def save(
    path: str | Path, record: Any, about: Mapping[str, Any] | None = None, **labels: np.ndarray
) -> None:
    """Write a record with further attributes `about` it, and coordinate `labels` by dimension."""
    import h5netcdf

    with h5netcdf.File(path, "w") as file:
        file.attrs.update(about or {})
        file.attrs.update(format_version=FORMAT_VERSION, kind=type(record).__name__)
        for field in dataclasses.fields(record):
            value = getattr(record, field.name)
            if "axes" not in field.metadata:
                if value is not None:
                    file.attrs[field.name] = int(value) if isinstance(value, bool) else value
                continue
            name = field.metadata["group"]
            group = file if name == "/" else file.groups.get(name) or file.create_group(name)
            _write_array(group, field.name, field.metadata["axes"], value)
            for axis in field.metadata["axes"]:
                if axis in labels and axis not in group.variables:
                    _write_array(group, axis, (axis,), np.asarray(labels[axis]))


def _read_field(file: Any, field: dataclasses.Field[Any]) -> Any:
    if "axes" in field.metadata:
        group = field.metadata["group"]
        array = (file if group == "/" else file[group]).variables[field.name][...]
        return np.char.decode(array.astype(bytes), "utf-8") if array.dtype.kind == "O" else array
    if field.name not in file.attrs:
        return field.default
    value = file.attrs[field.name]
    if field.type is bool:
        return bool(value)
    return value.item() if isinstance(value, np.generic) else value


def _check_header(attributes: Mapping[str, Any], path: str | Path, kind: type) -> None:
    version = attributes.get("format_version")
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path} has format_version {version}, and this release reads {FORMAT_VERSION}. "
            "Open it with the release that wrote it, or delete it and run the workflow again."
        )
    if attributes.get("kind") != kind.__name__:
        raise InputError(f"{path} holds a {attributes.get('kind')}, not a {kind.__name__}.")


def load(path: str | Path, kind: type[Record]) -> Record:
    import h5netcdf

    fields = dataclasses.fields(kind)  # type: ignore[arg-type]
    try:
        with h5netcdf.File(path, "r") as file:
            _check_header(file.attrs, path, kind)
            return kind(**{field.name: _read_field(file, field) for field in fields})
    except FileNotFoundError:
        raise
    except (OSError, KeyError) as error:
        raise InputError(
            f"{path} is damaged ({error}). Delete it and run the workflow again."
        ) from error


def paths_by(paths: Iterable[str | Path], *keys: str) -> dict[tuple[Any, ...], str | Path]:
    """Index files by the values of some attributes, such as "period" and "L"."""
    import h5netcdf

    indexed = {}
    for path in paths:
        with h5netcdf.File(path, "r") as file:
            indexed[tuple(np.asarray(file.attrs[key]).item() for key in keys)] = path
    return indexed


def load_by(
    paths: Iterable[str | Path], kind: type[Record], *keys: str
) -> dict[tuple[Any, ...], Record]:
    return {key: load(path, kind) for key, path in paths_by(paths, *keys).items()}
