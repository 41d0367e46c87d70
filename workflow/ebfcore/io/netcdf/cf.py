"""Finding the variable, times and sites of a file that follows the CF conventions."""

from dataclasses import dataclass
from typing import Any

import cftime
import numpy as np
import pandas as pd
import xarray as xr

from ebfcore.errors import InputError
from ebfcore.io.options import ReadOptions
from ebfcore.io.sites import Sites
from ebfcore.io.tables.cells import as_text
from ebfcore.io.tables.headers import find_column
from ebfcore.io.times import Times, parse_times

_STANDARD_NAMES = {
    "lon": "longitude",
    "lat": "latitude",
    "x": "projection_x_coordinate",
    "y": "projection_y_coordinate",
}
_DEGREES = {"lon": ("degrees_e", "degree_e"), "lat": ("degrees_n", "degree_n")}
_CALENDARS = {"gregorian": "standard", "365_day": "noleap", "366_day": "all_leap"}
_METRES = {"km": 1000.0, "kilometers": 1000.0, "kilometres": 1000.0}


def _named(candidates: list[str], role: str, options: ReadOptions) -> str | None:
    column = find_column(candidates, role, options)
    return None if column is None else candidates[column]


def _bounds(file: xr.Dataset) -> set[str]:
    return {variable.attrs.get("bounds", "") for variable in file.variables.values()}


def find_time(file: xr.Dataset, source: str, options: ReadOptions) -> xr.DataArray:
    """The file's time coordinate."""
    vectors = [str(name) for name, variable in file.variables.items() if variable.ndim == 1]
    dated = [
        name
        for name in vectors
        if " since " in str(file[name].attrs.get("units")) or file[name].dtype.kind == "M"
    ]
    name = _named(vectors, "time", options) or _named(vectors, "year", options)
    if name is None and not dated:
        raise InputError(
            f"{source} has no time axis. Name one of {vectors} in `columns: {{time: ...}}`."
        )
    return file[name or dated[0]]


def read_times(file: xr.Dataset, axis: xr.DataArray, source: str, options: ReadOptions) -> Times:
    """The times along the file's time axis, in its own calendar."""
    values, units = axis.values, str(axis.attrs.get("units", ""))
    if len(values) == 0 or pd.isna(values).any():
        raise InputError(f"{source}: {axis.name} is empty or has gaps. Write the file again.")
    calendar = str(axis.attrs.get("calendar", "standard")).lower()
    if isinstance(values[0], cftime.datetime):
        dates, calendar = values, values[0].calendar
    elif " since " not in units:
        cells = pd.DatetimeIndex(values) if values.dtype.kind == "M" else values
        return parse_times([as_text(cell) for cell in cells], options.date_format, lambda _: source)
    else:
        # A daily total stamped at the end of its day belongs to that day.
        if axis.attrs.get("bounds") in file.variables:
            values = file[axis.attrs["bounds"]].transpose(axis.dims[0], ...).values.mean(axis=1)
        try:
            if units.startswith("year"):
                return Times.of_years(int(units.split()[2].split("-")[0]) + np.floor(values))
            dates = cftime.num2date(values, units, calendar)
        except (ValueError, OverflowError) as error:
            raise InputError(
                f"{source}: cannot read times in {units!r}, calendar {calendar} ({error}). Write "
                "them in days or hours."
            ) from error
    calendar = _CALENDARS.get(calendar, calendar)
    seconds = cftime.date2num(dates, "seconds since 1970-01-01", calendar)
    return Times.of_dates(dates, np.asarray(seconds, dtype=float), calendar)


def find_variable(
    file: xr.Dataset, axis: xr.DataArray, source: str, options: ReadOptions
) -> xr.DataArray:
    """The variable that holds the observations."""
    candidates = [
        str(name)
        for name, variable in file.data_vars.items()
        if axis.dims[0] in variable.dims
        and variable.dtype.kind in "fiu"
        and name not in {axis.name, *_bounds(file)}
        and not str(name).endswith(("_bnds", "_bounds"))
    ]
    spatial = [name for name in candidates if file[name].ndim > 1] or candidates
    if options.variable in candidates or (options.variable is None and len(spatial) == 1):
        return file[options.variable or spatial[0]]
    raise InputError(f"{source} has these variables in time: {spatial}. Name one in `variable`.")


def _find_axis(file: xr.Dataset, names: list[str], role: str, options: ReadOptions) -> str | None:
    marked = (
        name
        for name in names
        if file[name].attrs.get("standard_name") == _STANDARD_NAMES[role]
        or str(file[name].attrs.get("units")).lower().startswith(_DEGREES.get(role, ()))
    )
    usual = _named(names, role, options)
    return usual if role in options.columns else next(marked, usual)


def _projection(file: xr.Dataset, variable: xr.DataArray) -> str | None:
    import pyproj

    mapping = variable.attrs.get("grid_mapping", variable.encoding.get("grid_mapping"))
    try:
        return (
            pyproj.CRS.from_cf(file[mapping].attrs).to_string()
            if mapping in file.variables
            else None
        )
    except (pyproj.exceptions.CRSError, KeyError):
        return None


def _station_ids(
    file: xr.Dataset, names: list[str], dimension: str, options: ReadOptions
) -> np.ndarray:
    marked = [name for name in names if file[name].attrs.get("cf_role") == "timeseries_id"]
    usual = _named(names, "site", options)
    name = usual if "site" in options.columns else next(iter(marked), usual)
    return np.array([as_text(value) for value in file[name or dimension].values], dtype=object)


@dataclass(frozen=True)
class Space:
    """A variable's spatial dimensions, and its sites in the order of their flat index."""

    dims: tuple[str, ...]
    ids: np.ndarray
    sites: Sites | None


def unpack(raw: np.ndarray, attributes: dict[str, Any]) -> np.ndarray:
    """Stored values to real ones, with NaN for fill values and those out of the valid range."""
    from netCDF4 import default_fillvals

    default = default_fillvals.get(raw.dtype.str[1:]) if raw.itemsize > 1 else None
    fills = [attributes.get("_FillValue", default), attributes.get("missing_value")]
    absent = np.zeros(raw.shape, dtype=bool)
    for fill in np.hstack([[], *(fill for fill in fills if fill is not None)]).astype(float):
        if np.isfinite(fill):
            absent |= raw == np.asarray(fill).astype(raw.dtype)
    stored = raw.dtype
    if str(attributes.get("_Unsigned")).lower() == "true":
        raw = raw.view(stored.str.replace("i", "u"))
    values = raw.astype(np.result_type(raw.dtype, np.float32))
    if "scale_factor" in attributes or "add_offset" in attributes:
        values = values * np.float64(attributes.get("scale_factor", 1)) + attributes.get(
            "add_offset", 0
        )
    limits = attributes.get("valid_range", [attributes.get(k) for k in ("valid_min", "valid_max")])
    for limit, is_beyond in zip(limits, (np.less, np.greater), strict=True):
        if limit is not None:
            # Limits of packed data are meant to be packed, but some files give real values.
            if np.asarray(limit).dtype.kind == "f":
                absent |= is_beyond(values, limit)
            else:
                absent |= is_beyond(raw, np.asarray(limit).astype(stored).view(raw.dtype))
    values[absent] = np.nan
    return values


def read_space(
    file: xr.Dataset,
    variable: xr.DataArray,
    dims: tuple[str, ...],
    source: str,
    options: ReadOptions,
) -> Space:
    """The sites of a variable's spatial dimensions, whether stations or grid cells."""
    names = [
        str(name)
        for name, other in file.variables.items()
        if other.dims and set(other.dims) <= set(dims)
    ]
    sizes = {dim: file.sizes[dim] for dim in dims}
    if len(dims) == 1:
        ids = _station_ids(file, names, dims[0], options)
    else:
        rows, columns = ([f"{i:0{len(str(n))}d}" for i in range(1, n + 1)] for n in sizes.values())
        ids = np.array([f"r{row}c{column}" for row in rows for column in columns], dtype=object)
    pairs = [("lon", "lat"), ("x", "y")]
    for pair in pairs[::-1] if "x" in options.columns else pairs:
        found = [_find_axis(file, names, role, options) for role in pair]
        if None in found:
            continue
        axes = [file[name].variable for name in found]
        points = np.column_stack(
            [unpack(axis.set_dims(sizes).values, axis.attrs).ravel() for axis in axes]
        ).astype(float)
        crs = None if pair[0] == "lon" else _projection(file, variable)
        if crs is not None:
            points *= _METRES.get(axes[0].attrs.get("units", ""), 1.0)
        return Space(dims, ids, Sites(source, ids, points, pair[0] == "lon", crs=crs))
    return Space(dims, ids, None)
