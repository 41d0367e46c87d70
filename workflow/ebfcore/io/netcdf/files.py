"""NetCDF files and DataArrays to yearly maxima, a slab at a time."""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from ebfcore.errors import InputError
from ebfcore.io.blocks import BlockMaxima, running_maxima, usual_step
from ebfcore.io.netcdf import cf
from ebfcore.io.options import ReadOptions
from ebfcore.io.records import Records, reduce_records
from ebfcore.io.sites import Sites, inside_box, join_sites
from ebfcore.io.tables import numbers
from ebfcore.io.tables.cells import signature
from ebfcore.io.times import Times
from ebfcore.runtime.progress import track

MAX_GRID_CELLS = 10_000_000
SLAB_VALUES = 4_000_000
Source = Path | xr.DataArray


@dataclass(frozen=True)
class _Part:
    """What one file holds. `wanted` marks its sites inside the bounding box."""

    source: Source
    name: str
    variable: str
    time_dim: str
    times: Times
    space: cf.Space
    wanted: np.ndarray
    ragged_sites: np.ndarray | None


@contextmanager
def _opened(source: Source) -> Iterator[xr.Dataset]:
    if isinstance(source, xr.DataArray):
        yield source.to_dataset(name="values")
        return
    try:
        decoding = {"mask_and_scale": False, "decode_times": False, "decode_timedelta": False}
        with xr.open_dataset(source, engine="netcdf4", cache=False, **decoding) as file:  # type: ignore[arg-type]
            # The classic formats are uncompressed, and return zeros for bytes that are not there.
            if signature(source).startswith(b"CDF") and source.stat().st_size < file.nbytes:
                raise OSError("it is smaller than its variables")
            yield file
    except (OSError, RuntimeError) as error:
        raise InputError(f"{source} is damaged or cut short ({error}). Copy it again.") from error


def _ragged_sites(file: xr.Dataset, time_dim: str) -> tuple[str, np.ndarray] | None:
    """The station dimension, and each record's station, if series are stored end to end."""
    for variable in file.variables.values():
        if variable.attrs.get("sample_dimension") == time_dim:
            return str(variable.dims[0]), np.repeat(np.arange(variable.size), variable.values)
        if "instance_dimension" in variable.attrs:
            return variable.attrs["instance_dimension"], variable.values.astype(int)
    return None


def _inspect(source: Source, options: ReadOptions) -> _Part:
    name = "The DataArray" if isinstance(source, xr.DataArray) else str(source)
    with _opened(source) as file:
        axis = cf.find_time(file, name, options)
        variable, time_dim = cf.find_variable(file, axis, name, options), str(axis.dims[0])
        dims = tuple(str(d) for d, size in variable.sizes.items() if d != time_dim and size > 1)
        ragged = None if dims else _ragged_sites(file, time_dim)
        dims = (ragged[0],) if ragged else dims
        if not 1 <= len(dims) <= 2:
            raise InputError(
                f"{name}: {variable.name} has the dimensions {dict(variable.sizes)}. It needs "
                "time, and stations or two grid axes. Select one level or member first."
            )
        shape = [file.sizes[dim] for dim in dims]
        if np.prod(shape) > MAX_GRID_CELLS:
            raise InputError(
                f"{name} has more than {MAX_GRID_CELLS:,} cells. Cut out a region first."
            )
        space = cf.read_space(file, variable, dims, name, options)
        times = cf.read_times(file, axis, name, options)
    if len(dims) == 2 and space.sites is None:
        raise InputError(f"{name} has no lon and lat, or x and y. Name them in `columns`.")
    if len(dims) == 1 and (repeated := pd.Index(space.ids).duplicated()).any():
        raise InputError(f"{name} has site {space.ids[repeated.argmax()]} twice. Rename one.")
    wanted = np.ones(len(space.ids), dtype=bool)
    if space.sites is not None:
        wanted = inside_box(space.sites.coordinates, space.sites.geographic, options.bbox)
        if (
            len(dims) == 2
            and len(np.unique(space.sites.coordinates[: shape[1] + 1], axis=0)) <= shape[1]
        ):
            raise InputError(
                f"{name}: the coordinates do not cover both of {dims}. Select one level or member "
                "first."
            )
    return _Part(
        source,
        name,
        str(variable.name),
        time_dim,
        times,
        space,
        wanted.reshape(shape),
        ragged and ragged[1],
    )


def _slabs(variable: xr.DataArray, window: dict[str, slice]) -> list[dict[str, slice]]:
    """Pieces of a window, made of whole storage chunks so that none is unpacked twice."""
    chunks = variable.encoding.get("preferred_chunks", {})
    steps = {dim: min(chunks.get(dim, 1), span.stop - span.start) for dim, span in window.items()}
    while np.prod(list(steps.values())) > 8 * SLAB_VALUES:
        largest = max(steps, key=steps.__getitem__)
        steps[largest] = -(-steps[largest] // 2)
    for dim in reversed(window):
        room = max(1, SLAB_VALUES // int(np.prod(list(steps.values()))))
        steps[dim] = min(steps[dim] * room, window[dim].stop - window[dim].start)
    cuts = [
        [
            slice(at, min(at + steps[dim], span.stop))
            for at in range(span.start, span.stop, steps[dim])
        ]
        for dim, span in window.items()
    ]
    return [dict(zip(window, pieces, strict=True)) for pieces in itertools.product(*cuts)]


def _real_values(piece: xr.DataArray, name: str, options: ReadOptions) -> np.ndarray:
    values = cf.unpack(piece.values, piece.attrs)
    for code in numbers.declared_codes(options):
        values[values == code.astype(values.dtype)] = np.nan
    if (code := numbers.undeclared_code(values, options)) is not None:
        raise numbers.undeclared_code_error(f"{name}, variable {piece.name}", code)
    return values


def _feed(part: _Part, ids: np.ndarray, maxima: BlockMaxima, options: ReadOptions) -> None:
    columns = ids.searchsorted(part.space.ids).reshape(part.wanted.shape)
    spans = {part.time_dim: slice(0, len(part.times.year))}
    for dim, indices in zip(part.space.dims, np.nonzero(part.wanted), strict=True):
        spans[dim] = slice(indices.min(), indices.max() + 1)
    with _opened(part.source) as file:
        variable = file[part.variable]
        variable = variable.isel({dim: 0 for dim in variable.dims if dim not in spans})
        slabs = _slabs(variable, {str(dim): spans[str(dim)] for dim in variable.dims})
        for slab in track(slabs, part.name):
            piece = variable.isel(slab).load().transpose(part.time_dim, *part.space.dims)
            area = tuple(slab[dim] for dim in part.space.dims)
            values, wanted = _real_values(piece, part.name, options), part.wanted[area].ravel()
            values = values.reshape(len(values), -1)
            values = values if wanted.all() else values[:, wanted]
            maxima.add_grid(part.times[slab[part.time_dim]], columns[area].ravel()[wanted], values)


def _check_no_time_repeats(parts: Sequence[_Part]) -> None:
    for part in parts:
        if (repeated := pd.Index(part.times.seconds).duplicated()).any():
            raise InputError(
                f"Duplicate records: {part.name} repeats a time in "
                f"{part.times.year[repeated.argmax()]}, at index {repeated.argmax()}. Remove one."
            )
    spans = {id(part): (part.times.seconds.min(), part.times.seconds.max()) for part in parts}
    for a, b in itertools.combinations(parts, 2):
        (a_first, a_last), (b_first, b_last) = spans[id(a)], spans[id(b)]
        if a_first <= b_last and b_first <= a_last:
            shared = np.isin(a.times.seconds, b.times.seconds)
            if shared.any() and not set(a.space.ids).isdisjoint(b.space.ids):
                raise InputError(
                    f"Duplicate records: {a.name} and {b.name} overlap in "
                    f"{a.times.year[shared.argmax()]}. Leave one out, or cut the overlap."
                )


def _as_records(part: _Part, options: ReadOptions) -> Records:
    if part.ragged_sites is None:
        raise InputError(f"{part.name} is not stored as ragged series, as the other files are.")
    with _opened(part.source) as file:
        values = _real_values(file[part.variable], part.name, options).astype(float)
    return Records(
        part.space.ids, part.ragged_sites, part.times, values, lambda i: f"{part.name}, index {i}"
    )


def read_netcdf(
    sources: Sequence[Source], options: ReadOptions, notes: list[str]
) -> tuple[pd.DataFrame, Sites | None, xr.DataArray | None]:
    """The (year, site) maxima, the files' own sites, and their ids as a grid if they form one."""
    parts = [_inspect(source, options) for source in sources]
    first, parts = parts[0], [part for part in parts if part.wanted.any()]
    if not parts:
        raise InputError(f"No site of {first.name} is inside `bbox`, [west, south, east, north].")
    notes.append(
        f"{first.name}: variable {first.variable!r}, over {' and '.join(first.space.dims)}."
    )
    sites = (
        join_sites([p.space.sites for p in parts if p.space.sites]) if first.space.sites else None
    )
    if first.ragged_sites is not None:
        return (
            reduce_records([_as_records(p, options) for p in parts], first.name, options, notes),
            sites,
            None,
        )
    _check_no_time_repeats(parts)
    times = Times.joined([part.times for part in parts])
    ids = np.unique(np.concatenate([part.space.ids[part.wanted.ravel()] for part in parts]))
    maxima = running_maxima(times, usual_step(np.diff(np.unique(times.seconds))), len(ids), options)
    for part in parts:
        _feed(part, ids, maxima, options)
    table = maxima.finish(ids, first.name, notes)
    if len(first.space.dims) == 1:
        return table, sites, None
    masked = ~maxima.counts.any(axis=0)
    if masked.any():
        notes.append(f"{masked.sum():,} masked cells, which never have a value, were dropped.")
    return table.loc[:, ~masked], sites, _grid_of(first)


def _grid_of(part: _Part) -> xr.DataArray:
    dims, wanted = part.space.dims, part.wanted
    with _opened(part.source) as file:
        variable = file[part.variable]
        mapping = variable.attrs.get("grid_mapping")
        coordinates = {
            name: other.load()
            for name, other in file.variables.items()
            if name == mapping or (other.dims and set(other.dims) <= set(dims))
        }
    grid = xr.DataArray(part.space.ids.reshape(wanted.shape), coordinates, dims, name="site")
    for name in coordinates:
        grid[name].attrs.pop("bounds", None)
        grid[name].encoding = {}
    if mapping in coordinates:
        grid.attrs["grid_mapping"] = mapping
    return grid.isel({dims[0]: wanted.any(axis=1), dims[1]: wanted.any(axis=0)})
