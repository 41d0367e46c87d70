"""A NetCDF file's times."""

import re

import cftime
import numpy as np
import pandas as pd
import xarray as xr

from ebfcore.errors import InputError
from ebfcore.io.dates import parse_times, times_of_days
from ebfcore.io.netcdf.cf import named, stated
from ebfcore.io.netcdf.packing import real_values
from ebfcore.io.tables.cells import as_text
from ebfcore.io.times import DAY, GREGORIAN, SINCE_1970, Times, month_starts
from ebfcore.settings.reading import ReadOptions

_CALENDARS = {"gregorian": "standard", "365_day": "noleap", "366_day": "all_leap"}
_CALENDARS |= {"360": "360_day", "365": "noleap"}
# Leap seconds move no time by as much as a minute.
_CALENDARS |= {"utc": "standard", "tai": "standard"}
_ABSOLUTE = re.compile(r"(day|month|year)s? as %Y")


def _is_dated(variable: xr.Variable) -> bool:
    """Whether a variable holds dates, decoded or with units such as "days since 1950-01-01"."""
    if variable.dtype.kind == "O" and variable.size:
        return isinstance(variable[(0,) * variable.ndim].values.item(), cftime.datetime)
    units = str(variable.attrs.get("units"))
    return variable.dtype.kind == "M" or bool(re.search(r" since +-?\d| as %Y", units))


def find_time(file: xr.Dataset, source: str, options: ReadOptions) -> xr.DataArray:
    """The file's time coordinate. It has two dimensions if each station has its own times."""
    variables = {str(name): variable for name, variable in file.variables.items()}
    vectors = [name for name, variable in variables.items() if variable.ndim == 1]
    dated = [name for name in vectors if _is_dated(variables[name])]
    marked = [
        name
        for name, variable in variables.items()
        if variable.ndim in (1, 2)
        and (
            variable.dims == (name,)
            or name == "time"
            or variable.attrs.get("standard_name") == "time"
            or variable.attrs.get("axis") == "T"
        )
        and _is_dated(variable)
    ]
    marked.sort(key=lambda name: variables[name].ndim)
    found = (
        options.columns.get("time") in variables and options.columns["time"],
        named(marked, "time", options) or next(iter(marked), None),
        named(dated, "time", options)
        or named(vectors, "time", options)
        or named(vectors, "year", options),
        next(iter(dated), None),
    )
    if not any(found) and any(one.ndim == 0 and _is_dated(one) for one in variables.values()):
        raise InputError(
            f"{source} holds one time, with no axis for it. Join the files along time first."
        )
    if not any(found):
        raise InputError(
            f"{source} has no time axis. Name one of {vectors} in `columns: {{time: ...}}`. If "
            "its data lie in a group, save that as a file of its own."
        )
    return file[next(filter(None, found))]


def _absolute_seconds(numbers: np.ndarray, unit: str, calendar: str) -> np.ndarray:
    """Seconds since 1970 of CDO's absolute times: 19910131.5 in days, or 199101 in months."""
    whole, fraction = np.divmod(numbers.astype(float), 1)
    dates = whole.astype(int) * {"day": 1, "month": 100, "year": 10_000}[unit]
    dates += {"day": 0, "month": 1, "year": 101}[unit]
    times, impossible = times_of_days(dates // 10_000, dates // 100 % 100, dates % 100, calendar)
    if impossible.any():
        raise ValueError(f"{numbers[impossible][0]} is no date")
    return np.asarray(times.seconds + fraction * DAY * {"day": 1, "month": 28, "year": 360}[unit])


def _seconds(variable: xr.DataArray, units: str, calendar: str) -> np.ndarray:
    """Seconds since 1970, or NaN, from numbers in these CF `units` or from decoded times."""
    if variable.dtype.kind == "M":
        values = variable.values.astype("datetime64[ms]")
        return np.where(np.isnat(values), np.nan, values.astype(float) / 1000)
    if variable.dtype.kind == "O":
        return np.asarray(cftime.date2num(variable.values, SINCE_1970, calendar), dtype=float)
    if absolute := _ABSOLUTE.match(units):
        return _absolute_seconds(real_values(variable), absolute[1], calendar)
    # cftime knows no nanoseconds.
    scale, units = (1e9, units.removeprefix("nano")) if units.startswith("nano") else (1, units)
    origin, later = cftime.num2date([0, 1], units, calendar)
    start = float(cftime.date2num(origin, SINCE_1970, calendar))
    return start + real_values(variable).astype(float) * (later - origin).total_seconds() / scale


def bounds_name(file: xr.Dataset, axis: xr.DataArray) -> str | None:
    """The variable with the CF bounds of a time coordinate; None if the file has none.

    If the name that it gives is not there, it is the one whose pairs of numbers hold its times.
    """
    if (name := stated(axis, "bounds")) is None or name in file.variables:
        return name
    for other, pairs in file.variables.items():
        if pairs.dims[:-1] == axis.dims and pairs.shape[-1] == 2 and pairs.dtype.kind in "fiu":
            start, end = np.moveaxis(pairs.values, -1, 0)
            if axis.dtype.kind in "fiu" and ((start <= axis.values) & (axis.values <= end)).all():
                return str(other)
    return None


def seem_end_stamped(times: Times) -> bool:
    """Whether regular times start one step into a year, and end as one starts."""
    if times.calendar is None or len(times.year) < 3:
        return False
    first, last = (times.seconds - month_starts(12 * times.year, times.calendar))[[0, -1]]
    return bool(last == 0 and abs(first / (times.seconds[2] - times.seconds[1]) - 1) < 0.1)


def read_times(
    file: xr.Dataset,
    axis: xr.DataArray,
    source: str,
    options: ReadOptions,
    is_used: np.ndarray | None,
) -> tuple[Times, np.ndarray]:
    """The times along an axis, in its calendar, and a flat mask of the entries that have one.

    With bounds, each time is the middle of its interval. `is_used` is a flat mask of the entries
    that belong to a station, if stations have their own times; only then may the axis have gaps.
    """
    may_have_gaps = is_used is not None
    units = str(axis.attrs.get("units", ""))
    has_time = np.ones(axis.size, dtype=bool) if is_used is None else is_used
    if axis.size == 0 or (not may_have_gaps and pd.isna(axis.values).any()):
        raise InputError(f"{source}: {axis.name} is empty or has gaps. Write the file again.")
    if not _is_dated(axis.variable):
        texts = [as_text(cell) for cell in axis.values.ravel()[has_time]]
        return parse_times(texts, options.date_format, lambda _: source), has_time
    calendar = str(axis.attrs.get("calendar", "standard")).lower()
    if axis.dtype.kind in "MO":
        calendar = GREGORIAN if axis.dtype.kind == "M" else axis.values.flat[0].calendar
    calendar = _CALENDARS.get(calendar, calendar)
    # A daily total stamped at the end of its day belongs to that day.
    bounds = bounds_name(file, axis)
    ends = file[bounds].transpose(*axis.dims, ...) if bounds else axis
    try:
        if since := re.match(r"(year|month)s? since (\d+)(?:-(\d+))?", units):
            steps = ends.values.reshape(axis.size, -1)[has_time].mean(axis=1)
            steps = 12 * steps if since[1] == "year" else steps
            months = 12 * int(since[2]) + int(since[3] or 1) - 1 + np.floor(steps).astype(int)
            if since[1] == "year":
                return Times.of_years(months // 12), has_time
            return Times.of_seconds(month_starts(months, calendar), calendar), has_time
        seconds = _seconds(ends, units, calendar).reshape(axis.size, -1).mean(axis=1)
        has_time = has_time & np.isfinite(seconds)
        if not (may_have_gaps or has_time.all()):
            raise ValueError("some are missing")
        return Times.of_seconds(seconds[has_time], calendar), has_time
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{source}: cannot read times in {units!r}, calendar {calendar} ({error}). Write "
            "them in days or hours."
        ) from error
