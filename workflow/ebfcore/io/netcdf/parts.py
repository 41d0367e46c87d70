"""What one NetCDF file, Zarr store or xarray object holds, and its values piece by piece."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from warnings import warn

import numpy as np
import pandas as pd
import xarray as xr

from ebfcore.errors import InputError, NotWanted
from ebfcore.io import formats, missing_codes
from ebfcore.io.archives import File
from ebfcore.io.netcdf import cf, time_axes
from ebfcore.io.netcdf.packing import failed_flags, meanings_of, real_values
from ebfcore.io.netcdf.space import Space, mapping_name, read_space
from ebfcore.io.quantities import Quantity
from ebfcore.io.remarks import some_of
from ebfcore.io.sites import inside_box
from ebfcore.io.tables.cells import as_text
from ebfcore.io.tables.qualifiers import drop, is_wanted
from ebfcore.io.times import Times
from ebfcore.settings.reading import ReadOptions

MAX_GRID_CELLS = 10_000_000
# ERA5 keeps its final and its preliminary values apart along this dimension.
_VERSIONS = "expver"
_AS_STORED: dict[str, Any] = {
    "mask_and_scale": False,
    "decode_times": False,
    "decode_timedelta": False,
    "cache": False,
}
Source = File | xr.DataArray | xr.Dataset


@dataclass(frozen=True)
class Part:
    """What one NetCDF file, Zarr store or xarray object holds, apart from its values.

    Attributes
    ----------
    time_dims
        One dimension, or two if each station has its own times.
    times
        Those of the entries along `time_dims`, but for padding.
    has_bounds
        Whether the times are the middles of stated intervals.
    wanted
        A mask of the sites inside `bbox`, in the shape of the spatial dimensions.
    record_sites
        Each such entry's site index, or -1 for padding; None if several sites share all times.
    losses
        Sentences on the variables that it names, and lacks.
    """

    source: Source
    quantity: Quantity
    time_dims: tuple[str, ...]
    times: Times

    has_bounds: bool
    space: Space
    wanted: np.ndarray
    record_sites: np.ndarray | None
    losses: list[str]

    @property
    def name(self) -> str:
        """The name of the file, for messages."""
        return self.quantity.source


def name_of(source: Source) -> str:
    """What messages call a source: a file's name, or such as "The Dataset"."""
    return source.name if isinstance(source, File) else f"The {type(source).__name__}"


def _masks_values(file: xr.Dataset, name: str, options: ReadOptions) -> bool:
    """Whether the condition of `where` on a variable is on flags, and cuts no dimension."""
    meanings = meanings_of(file[name]) if name in file.variables else []
    is_named = any(is_wanted(meaning, options.where[name]) for meaning in meanings)
    return is_named or (bool(meanings) and file[name].ndim > 1)


def labels_along(file: xr.Dataset, name: str) -> list[str] | None:
    """The values, as text, of a dimension, a variable along one, or a global attribute; or None."""
    if name in file.dims or (name in file.variables and file[name].ndim <= 1):
        values = file[name].values.ravel()
        return [as_text(float(f"{v:.7g}") if isinstance(v, np.floating) else v) for v in values]
    attributes = cf.run_traits(file) | file.attrs
    return [as_text(attributes[name])] if name in attributes else None


def _apply_where(file: xr.Dataset, source: str, options: ReadOptions) -> xr.Dataset:
    """The Dataset cut down to the levels or members that the setting `where` asks for.

    Raises NotWanted if it has none of them.
    """
    for name, wanted in options.where.items():
        if _masks_values(file, name, options):
            continue
        if (texts := labels_along(file, name)) is None:
            raise InputError(
                f"{source}: `where` names {name}, but the dimensions are {list(file.dims)}."
            )
        if not (chosen := [index for index, text in enumerate(texts) if is_wanted(text, wanted)]):
            raise NotWanted(f"{source} has no {name} {wanted}. It has {some_of(texts, 12)}.")
        if name in file.dims or name in file.variables:
            file = file.isel(dict.fromkeys(file[name].dims, chosen))
    return file


@contextmanager
def opened(source: Source, options: ReadOptions) -> Iterator[xr.Dataset]:
    """Open a source as a Dataset, cut down to what `where` asks for. Files are not decoded.

    Raises InputError if a file is damaged or cut short.
    """
    if not isinstance(source, File):
        label = name_of(source)
        if isinstance(source, xr.DataArray):
            name = options.variable or str(source.name or "values")
            source = source.to_dataset(name="values" if name in source.coords else name)
        yield _apply_where(source, label, options)
        return
    how = (
        {"engine": "zarr", "consolidated": False}
        if source.format == formats.ZARR
        else {"engine": "netcdf4"}
    )
    try:
        file = xr.open_dataset(source.path, **(how | _AS_STORED))
    except (OSError, RuntimeError, ValueError, KeyError) as error:
        raise _damaged_error(source, error) from error
    try:
        with file:
            # The classic formats are uncompressed, and return zeros for bytes that are not there.
            is_classic = source.format == formats.NETCDF and formats.first_bytes(
                source.path
            ).startswith(b"CDF")
            if is_classic and source.path.stat().st_size < file.nbytes:
                raise OSError("it is smaller than its variables")
            yield _apply_where(file, source.name, options)
    except (OSError, RuntimeError) as error:
        raise _damaged_error(source, error) from error


def _damaged_error(source: File, error: Exception) -> InputError:
    """The error for a file that cannot be opened or read to its end."""
    return InputError(f"{source.name} is damaged or cut short ({error}). Copy it again.")


def _ragged_sites(file: xr.Dataset, time_dim: str, source: str) -> tuple[str, np.ndarray] | None:
    """The station dimension and each record's station index, for a CF ragged array; else None.

    The index is -1 for an entry that is not used.
    """
    size = file.sizes[time_dim]
    for name, variable in file.variables.items():
        if variable.attrs.get("sample_dimension") == time_dim:
            counts = np.nan_to_num(real_values(variable)).clip(min=0).astype(int)
            if counts.sum() > size:
                raise InputError(
                    f"{source}: {name} counts more records than there are. Write it again."
                )
            sites = np.repeat(np.arange(variable.size), counts)
            return str(variable.dims[0]), np.append(sites, np.full(size - len(sites), -1))
        if dim := variable.attrs.get("instance_dimension"):
            return dim, np.nan_to_num(real_values(variable), nan=-1).astype(int)
    return None


def _with_gathered_coordinates(file: xr.Dataset, dims: tuple[str, ...], source: str) -> xr.Dataset:
    """The Dataset with coordinates along a dimension of points gathered from a grid (CF 8.2)."""
    for dim in dims:
        if axes := str(file[dim].attrs.get("compress", "")).split():
            if len(axes) != 2 or not set(axes) <= set(file.dims):
                raise InputError(
                    f"{source}: {dim} is compressed by gathering from {', '.join(axes)}, which are "
                    "not two axes of this file. Write the values on their grid."
                )
            cells = np.unravel_index(file[dim].values.astype(int), [file.sizes[a] for a in axes])
            return file.isel({a: xr.Variable(dim, at) for a, at in zip(axes, cells, strict=True)})
    return file


def without_time(file: xr.Dataset, time_dim: str, dims: tuple[str, ...], source: str) -> xr.Dataset:
    """The variables that lie along only the spatial dimensions `dims`, or along none.

    Longitudes and latitudes that repeat at each time, as WRF's do, count too. Raises InputError if
    their first and last differ.
    """
    variables = {}
    for name, variable in file.variables.items():
        variable = variable.isel(
            {d: 0 for d, size in variable.sizes.items() if size == 1 and d not in (*dims, time_dim)}
        )
        if cf.is_in_degrees(variable, "lon", "lat") and {time_dim, *dims} <= set(variable.dims):
            last = variable.isel({time_dim: -1})
            variable = variable.isel({time_dim: 0})
            if not variable.equals(last):
                raise InputError(
                    f"{source}: {name} changes with time. Regrid to fixed places first."
                )
        if set(variable.dims) <= set(dims):
            variables[name] = variable
    return xr.Dataset(variables, attrs=file.attrs)


def _losses(
    file: xr.Dataset, axis: xr.DataArray, variable: xr.DataArray, space: Space, options: ReadOptions
) -> Iterator[str]:
    """Sentences on the time bounds, flags or grid mapping that a file or array names, and lacks.

    A DataArray that is taken from a Dataset keeps only their names.
    """
    if _lacks_bounds(file, axis, options):
        yield (
            f"The time bounds, {cf.stated(axis, 'bounds')}, are not in this array, so each time is "
            "taken as it stands. If times mark the end of their interval, set `stamps: end`."
        )
    if lost := [name for name in cf.ancillaries(variable) if name not in file.variables]:
        yield f"Any flags in {lost[0]} are not in this array, and drop nothing."
    mapping = mapping_name(variable) or ""
    if "rot" in mapping.casefold() and mapping not in file.variables and not space.axes:
        yield f"{mapping} is not in this array, so its degrees may be rotated ones."
    if mapping and space.sites and not (space.sites.geographic or space.sites.crs):
        yield "The grid mapping is not in this array, so x and y have no CRS unless `crs` is set."


def _lacks_bounds(file: xr.Dataset, axis: xr.DataArray, options: ReadOptions) -> bool:
    """Whether a time coordinate names bounds that are not there, and `stamps` does not make up."""
    is_lost = cf.stated(axis, "bounds") and not time_axes.bounds_name(file, axis)
    return bool(is_lost) and options.stamps != "end"


def _extra_dimension_error(
    file: xr.Dataset, variable: xr.DataArray, dims: tuple[str, ...], source: str
) -> InputError:
    """The error for a variable with a dimension besides time and space, such as a level.

    It suggests a `where` on the one of `dims` that is least likely to be spatial.
    """
    roles = ("lon", "lat", "x", "y", "site")
    spatial = {cf.named([d.removeprefix("r")], r, ReadOptions()) for d in dims for r in roles}
    extra = next((dim for dim in dims if dim.removeprefix("r") not in spatial), dims[0])
    return InputError(
        f"{source}: {variable.name} has the dimensions {dict(variable.sizes)}. It needs time, and "
        "stations or two grid axes with their coordinates. Select one level or member, as in "
        f"`where: {{{extra}: {as_text(file[extra].values[0])}}}`, or pool an ensemble with "
        f"`members: {extra}`."
    )


def inspect_source(source: Source, options: ReadOptions) -> Part:
    """Read everything about a file but its values: the variable, its times and its sites."""
    name = name_of(source)
    with opened(source, options) as file:
        axis = time_axes.find_time(file, name, options)
        variable = cf.find_variable(file, axis, name, options)
        time_dims = tuple(map(str, axis.dims))
        record_sites = None
        dims = tuple(
            str(d)
            for d, size in variable.sizes.items()
            if size > 1 and d not in (*time_dims, _VERSIONS)
        )
        if len(time_dims) == 2:
            stations = {
                d
                for other in file.variables.values()
                if other.ndim == 1 and (cf.is_in_degrees(other, "lon") or "cf_role" in other.attrs)
                for d in other.dims
            }
            axis = axis.transpose(*sorted(time_dims, key=lambda d: d not in stations))
            time_dims = tuple(map(str, axis.dims))
            dims = (*dims, time_dims[0])
            record_sites = np.arange(axis.size) // axis.shape[1]
        elif not dims and (ragged := _ragged_sites(file, time_dims[0], name)):
            dims, record_sites = ragged[:1], ragged[1]
        if len(dims) > (2 if record_sites is None else 1):
            raise _extra_dimension_error(file, variable, dims, name)
        shape = [file.sizes[dim] for dim in dims]
        if np.prod(shape) > MAX_GRID_CELLS:
            raise InputError(
                f"{name} has more than {MAX_GRID_CELLS:,} cells. Cut out a region first."
            )
        fixed = without_time(
            _with_gathered_coordinates(file, dims, name), time_dims[-1], dims, name
        )
        sizes = dict(zip(dims, shape, strict=True))
        space = read_space(fixed, variable, sizes, name, options)
        if len(dims) == 2 and space.sites is None:
            if cf.named(list(dims), "site", options):
                raise _extra_dimension_error(file, variable, dims, name)
            raise InputError(f"{name} has no lon and lat, or x and y. Name them in `columns`.")
        wanted = np.ones(len(space.ids), dtype=bool)
        if space.sites is not None:
            points = space.sites.coordinates
            if len(dims) == 2 and len(np.unique(points[: shape[1] + 1], axis=0)) <= shape[1]:
                raise _extra_dimension_error(file, variable, dims, name)
            # A file of sites has the last word on where stations are.
            if len(dims) == 2 or not options.has_sites:
                wanted = inside_box(points, space.sites.geographic, options.bbox)
        if (
            len(dims) == 1
            and (repeated := pd.Index(space.ids).duplicated() & (space.ids != "")).any()
        ):
            raise InputError(f"{name} has site {space.ids[repeated.argmax()]} twice. Rename one.")
        is_used = None if record_sites is None else record_sites >= 0
        times, has_time = time_axes.read_times(file, axis, name, options, is_used)
        losses = list(_losses(file, axis, variable, space, options))
        if not isinstance(source, File):
            for loss in losses:
                warn(f"{loss} Pass the whole Dataset or the file's path.", stacklevel=2)
        elif _lacks_bounds(file, axis, options) and time_axes.seem_end_stamped(times):
            raise InputError(
                f"{name} lacks the time bounds that it names, {cf.stated(axis, 'bounds')}, and its "
                "times seem to mark the ends of their intervals. If so, set `stamps: end`. If not, "
                "remove the attribute bounds."
            )
        quantity = cf.quantity_of(file, variable, name)
        has_bounds = time_axes.bounds_name(file, axis) is not None
    record_sites = record_sites if dims else np.zeros(len(has_time), dtype=int)
    if record_sites is not None:
        record_sites[~has_time] = -1
    wanted = wanted.reshape(shape or 1)
    return Part(source, quantity, time_dims, times, has_bounds, space, wanted, record_sites, losses)


def read_values(
    file: xr.Dataset,
    part: Part,
    slab: dict[str, slice],
    options: ReadOptions,
    tallies: Counter[str],
) -> np.ndarray:
    """A slab's values in the file's unit, with time as the first axis, and NaN for gaps.

    `slab` has a slice for some dimensions; other times and sites are read whole. Flagged values
    become NaN, and are counted in `tallies`. ERA5's preliminary values fill the gaps in its final
    ones.
    """
    variable = file[part.quantity.name]
    order = [dim for dim in (_VERSIONS, *part.time_dims, *part.space.dims) if dim in variable.dims]
    order = list(dict.fromkeys(order))
    index = {dim: slab.get(str(dim), slice(None) if dim in order else 0) for dim in variable.dims}
    piece = variable.variable.isel(index).load().transpose(*order)
    values = real_values(piece)
    values[missing_codes.matches(values, options.missing or ())] = np.nan
    if options.trace:
        is_trace = missing_codes.matches(values, options.trace)
        tallies[missing_codes.TRACES] += int(is_trace.sum())
        values[is_trace] = 0
    masking = [name for name in options.where if _masks_values(file, name, options)]
    for name in dict.fromkeys([*cf.ancillaries(variable), *masking]):
        if name in file.variables and meanings_of(file[name]):
            flags = file[name].variable.isel(index, missing_dims="ignore").set_dims(piece.sizes)
            failed = failed_flags(flags, name, np.isfinite(values), part.name, options)
            drop(values, failed, f"are flagged in {name}", tallies)
    if order[0] != _VERSIONS or _VERSIONS in part.time_dims:
        return values
    final, *later = values[np.argsort(file[_VERSIONS].values)]
    for version in later:
        final = np.where(np.isnan(final), version, final)
    return final
