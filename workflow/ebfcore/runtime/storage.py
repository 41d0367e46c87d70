"""Frozen dataclasses to and from NetCDF files that xarray and ArviZ open.

h5py writes and reads them, because a NetCDF library would take longer than many jobs. NetCDF-4 is
HDF5 in which each dimension is a dimension scale.
"""

import dataclasses
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ebfcore.errors import InputError
from ebfcore.runtime.whole_files import damaged, writing_from_memory

# A kind of record that has changed since has a higher `FORMAT_VERSION` of its own.
FORMAT_VERSION = 1
_VERSIONS = (1, 2, 3)
_CHUNK_BYTES = 2**24
# NetCDF-4 marks a dimension that has no coordinate by this name, with its length.
_NO_COORDINATE = "This is a netCDF dimension but not a netCDF variable.{:10}"
Record = TypeVar("Record")


def axes(*names: str, group: str = "/", compressed: bool = False) -> Any:
    """Declare an array field with these dimensions. Other fields become attributes."""
    about = {"axes": names, "group": group, "compressed": compressed}
    return dataclasses.field(metadata=about, repr=False)


def optional(*names: str, kind: type = float) -> Any:
    """Declare an array of this `kind` with these dimensions. If it is empty, it is not stored."""
    about = {"axes": names, "group": "/", "is_optional": True}
    empty = partial(np.empty, (0,) * len(names), kind)
    return dataclasses.field(default_factory=empty, metadata=about, repr=False)


def as_stored(record: Record) -> Record:
    """A record whose arrays are in C order, as they would be after `save` and `load`.

    The rounding of sums depends on that order. So a step gives the same result whether the one
    before it ran in this process or in another job.
    """
    fields = dataclasses.fields(record)  # type: ignore[arg-type]
    arrays = {f.name: getattr(record, f.name) for f in fields if "axes" in f.metadata}
    ordered = {name: np.ascontiguousarray(array) for name, array in arrays.items()}
    return dataclasses.replace(record, **ordered)  # type: ignore[type-var]


class _Variable(NamedTuple):
    """An array of numbers or text to store, with the names of its dimensions."""

    dimensions: tuple[str, ...]
    values: np.ndarray
    compressed: bool = False


def _write_array(group: Any, name: str, variable: _Variable) -> Any:
    """Add a variable's values to an open HDF5 group, and return the new HDF5 dataset."""
    import h5py

    array = variable.values
    if array.dtype.kind in "OU":
        return group.create_dataset(name, data=array.astype(object), dtype=h5py.string_dtype())
    rows_per_chunk = -(-len(array) // (1 + array.nbytes // _CHUNK_BYTES))
    # With a checksum, damaged numbers are an error and not other numbers.
    filters: dict[str, Any] = {"fletcher32": True, "chunks": (rows_per_chunk, *array.shape[1:])}
    if variable.compressed:
        filters |= {"shuffle": True, "compression": "gzip", "compression_opts": 1}
    return group.create_dataset(name, data=array, **(filters if array.size else {}))


def _write_group(
    group: Any, variables: Mapping[str, _Variable], labels: Mapping[str, np.ndarray]
) -> None:
    """Write variables and their dimensions to an open HDF5 group, as NetCDF-4 lays them out.

    A dimension's coordinate is the variable of its name, or else its `labels`, if there are any.
    """
    sizes = {
        axis: size
        for dimensions, values, _ in variables.values()
        for axis, size in zip(dimensions, values.shape, strict=True)
    }
    coordinates = {axis: _Variable((axis,), np.asarray(labels[axis])) for axis in labels}
    coordinates |= variables
    scales = {}
    for axis, size in sizes.items():
        if axis in coordinates:
            scales[axis] = _write_array(group, axis, coordinates[axis])
            scales[axis].make_scale(axis)
        else:
            scales[axis] = group.create_dataset(axis, (size,), ">f4")
            scales[axis].make_scale(_NO_COORDINATE.format(size))
    for name, variable in variables.items():
        if name not in scales:
            stored = _write_array(group, name, variable)
            for dimension, axis in zip(stored.dims, variable.dimensions, strict=True):
                dimension.attach_scale(scales[axis])


def save(
    path: str | Path, record: Any, about: Mapping[str, Any] | None = None, **labels: np.ndarray
) -> None:
    """Write a dataclass as NetCDF, with attributes `about` it and coordinate `labels` by axis."""
    import h5py

    version = getattr(record, "FORMAT_VERSION", FORMAT_VERSION)
    attributes = {**(about or {}), "format_version": version, "kind": type(record).__name__}
    groups: dict[str, dict[str, _Variable]] = defaultdict(dict)
    for field in dataclasses.fields(record):
        value, declared = getattr(record, field.name), field.metadata
        if "axes" not in declared:
            if value is not None:
                attributes[field.name] = int(value) if isinstance(value, bool) else value
        elif value.size or not declared.get("is_optional"):
            variable = _Variable(declared["axes"], value, declared.get("compressed", False))
            groups[declared["group"]][field.name] = variable
    with writing_from_memory(path) as image, h5py.File(image, "w", track_order=True) as file:
        for name, value in attributes.items():
            file.attrs[name] = str(value) if isinstance(value, str) else value
        for name, variables in groups.items():
            group = file if name == "/" else file.create_group(name, track_order=True)
            _write_group(group, variables, labels)


def _attribute(file: Any, name: str, default: Any = None) -> Any:
    """An attribute of an open HDF5 file as a Python number or text, however netCDF holds it."""
    import h5py

    value = file.attrs.get(name, default)
    if isinstance(value, h5py.Empty):
        return ""
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    return value.decode() if isinstance(value, bytes) else value


def _read_field(file: Any, field: dataclasses.Field[Any], parts: Mapping[str, slice]) -> Any:
    """The value of a record's field, from the array or attribute of an open HDF5 file."""
    if field.metadata.get("is_optional") and field.name not in file:
        return field.default_factory()  # type: ignore[operator]
    if "axes" in field.metadata:
        array = file[field.metadata["group"]][field.name]
        cuts = [parts.get(axis, slice(None)) for axis in field.metadata["axes"]]
        array = array[tuple(cuts) if parts else ...]
        return np.char.decode(array.astype(bytes), "utf-8") if array.dtype.kind == "O" else array
    value = _attribute(file, field.name, field.default)
    return bool(value) if field.type is bool else value


@contextmanager
def _opened(path: str | Path) -> Iterator[Any]:
    """A stored record's HDF5 file. Raises InputError if it is damaged or of an unknown version."""
    import h5py

    try:
        with h5py.File(path, "r") as file:
            if (version := _attribute(file, "format_version")) not in _VERSIONS:
                raise InputError(
                    f"{path} has format_version {version}, and this release reads up to "
                    f"{_VERSIONS[-1]}. Open it with the release that wrote it, or delete it and "
                    "run the workflow again."
                )
            yield file
    except (FileNotFoundError, InputError):
        raise
    except (OSError, KeyError, RuntimeError, ValueError) as error:
        raise damaged(path, error) from error


def load(path: str | Path, kind: type[Record], **parts: slice) -> Record:
    """The record in a file, which may be of a subclass of `kind`. `parts` cut its axes, by name."""
    kinds = {known.__name__: known for known in (kind, *kind.__subclasses__())}
    with _opened(path) as file:
        if (name := _attribute(file, "kind")) not in kinds:
            raise InputError(f"{path} holds a {name}, not a {kind.__name__}.")
        fields = dataclasses.fields(kinds[name])  # type: ignore[arg-type]
        return kinds[name](**{field.name: _read_field(file, field, parts) for field in fields})
