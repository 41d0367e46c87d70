"""A NetCDF variable's stations or grid cells, and where they are."""

import re
from dataclasses import dataclass, replace
from math import prod
from typing import Any

import numpy as np
import xarray as xr

from ebfcore.errors import InputError
from ebfcore.io import units
from ebfcore.io.netcdf.cf import is_in_degrees, named, stated
from ebfcore.io.netcdf.packing import real_values
from ebfcore.io.site_columns import id_names, most_listed
from ebfcore.io.sites import Sites, in_units, with_crs
from ebfcore.io.tables import preamble
from ebfcore.io.tables.cells import as_text
from ebfcore.settings.reading import ReadOptions

_STANDARD_NAMES = {
    "lon": ["longitude"],
    "lat": ["latitude"],
    "x": ["projection_x_coordinate", "grid_longitude"],
    "y": ["projection_y_coordinate", "grid_latitude"],
}
_ROTATED = {"x": "rlon", "y": "rlat"}
_EARTH_METRES = 4e7


@dataclass(frozen=True)
class Space:
    """A variable's spatial dimensions, and its sites in the order of their flat index.

    Attributes
    ----------
    dims
        Two for a grid, one for stations, and none for a single station.
    sites
        The sites with their positions; None if the file gives none.
    degrees, axes
        The names of the file's true lon and lat, and of its x and y; empty where it has none.
    crs
        The coordinate reference system of x and y, if known.
    """

    dims: tuple[str, ...]
    ids: np.ndarray
    sites: Sites | None
    degrees: tuple[str, ...] = ()
    axes: tuple[str, ...] = ()
    crs: str | None = None


def mapping_name(variable: xr.DataArray) -> str | None:
    """The name of a variable's CF grid mapping, or None. Of several, that of x and y counts."""
    text = str(stated(variable, "grid_mapping") or "")
    pairs = re.findall(r"(\S+): *((?:[^\s:]+(?: +|$))+)", text)
    pairs.sort(key=lambda pair: bool(re.search(r"\blat", pair[1])))
    return pairs[0][0] if pairs else text.strip() or None


def _mapping_attributes(file: xr.Dataset, variable: xr.DataArray) -> dict[str, Any]:
    """The attributes of the variable's grid mapping, or of the file's only one; else none."""
    if (name := mapping_name(variable)) in file.variables:
        return file[name].attrs
    found = [other.attrs for other in file.variables.values() if "grid_mapping_name" in other.attrs]
    return found[0] if len(found) == 1 else {}


def _crs_of_mapping(mapping: dict[str, Any], x: xr.DataArray) -> str | None:
    """The CRS of the CF grid mapping of an axis `x`, as text; None if pyproj does not know it."""
    import pyproj

    unit = units.in_metres(str(x.attrs.get("units")))
    # CF gives the false origin in the units of x and y, though many files keep to metres.
    origin = {
        key: float(np.ravel(mapping[key])[0])
        for key in ("false_easting", "false_northing")
        if key in mapping
    }
    if unit and all(abs(value) * unit < _EARTH_METRES for value in origin.values()):
        mapping = mapping | {key: value * unit for key, value in origin.items()}
    try:
        return str(pyproj.CRS.from_cf(mapping).to_string())
    except (pyproj.exceptions.CRSError, KeyError, ValueError):
        return None


def _find_pair(
    file: xr.Dataset, names: list[str], roles: tuple[str, str], options: ReadOptions
) -> tuple[str, ...]:
    """The variables among `names` for lon and lat, or x and y; empty unless both are found.

    The user's `columns` come first, then CF attributes, then usual names.
    """
    found = []
    for role in roles:
        marked = (
            name
            for name in names
            if file[name].attrs.get("standard_name") in _STANDARD_NAMES[role]
            or is_in_degrees(file[name], role)
            or name == _ROTATED.get(role)
        )
        usual = named(names, role, options)
        found.append(usual if options.columns.get(role) in names else next(marked, usual))
    return () if None in found else tuple(map(str, found))


def _rotated_axes(
    file: xr.Dataset, names: list[str], is_rotated: bool, options: ReadOptions
) -> tuple[str, ...]:
    """The names of a rotated-pole grid's two axes, even if they are labelled as true degrees.

    It is empty for any other grid. `is_rotated` says whether the grid mapping has a rotated pole.
    """
    if found := _find_pair(file, names, ("x", "y"), options):
        is_marked = file[found[0]].attrs.get("standard_name") == "grid_longitude"
        return found if is_rotated or is_marked or found[0] == _ROTATED["x"] else ()
    dimension_coordinates = [name for name in names if file[name].dims == (name,)]
    return _find_pair(file, dimension_coordinates, ("lon", "lat"), options) if is_rotated else ()


def _is_measure(variable: xr.DataArray) -> bool:
    """Whether a variable of floats has a unit or fractions, and so holds no ids."""
    is_float = variable.dtype.kind == "f"
    return is_float and ("units" in variable.attrs or bool((variable.values % 1 != 0).any()))


def _station_ids(
    file: xr.Dataset,
    sizes: dict[str, int],
    source: str,
    options: ReadOptions,
) -> list[str]:
    """The ids of a file's stations, along the one dimension in `sizes`, or of its only station.

    They come from a variable of ids if there is one, and the file of sites decides among several.
    Otherwise a single station goes by a global attribute or the file's name. Several are numbered
    from 0, or raise InputError if there is a file of sites.
    """
    names = [str(name) for name, other in file.variables.items() if other.dims == tuple(sizes)]
    marked = [name for name in names if file[name].attrs.get("cf_role") == "timeseries_id"]
    usual = id_names(names, options)
    is_chosen = bool(usual) and usual[0].casefold() == options.columns.get("site", "").casefold()
    likely = usual if is_chosen else [*marked, *usual, *filter(names.__contains__, sizes)]
    may_be_any = options.has_sites and sizes and not is_chosen
    others = [name for name in names if may_be_any and not _is_measure(file[name])]
    ids = {name: list(map(as_text, file[name].values.ravel())) for name in [*likely, *others]}
    # An index that only counts the stations matches a file of sites by chance.
    counting = [list(map(str, range(start, start + prod(sizes.values())))) for start in (0, 1)]
    likely.sort(key=lambda name: options.has_sites and name not in marked and ids[name] in counting)
    distinct = [name for name in others if len(set(ids[name])) == len(ids[name])]
    candidates = {name: ids[name] for name in [*likely, *distinct]}
    if name := most_listed(candidates, options) or next(iter(likely), None):
        return ids[name]
    if sizes and options.has_sites:
        raise InputError(
            f"{source} has no variable with the ids of the file of sites, and sites are never "
            f"matched by position. Name one of {names} in `columns: {{site: ...}}`, or add one."
        )
    if sizes:
        return counting[0]
    facts = {str(k): as_text(str(v)) for k, v in file.attrs.items() if k not in ("id", "name")}
    given = preamble.stated_id(facts, source, options)
    return [preamble.listed_id(given, "", source, options) or given or preamble.file_stem(source)]


def read_space(
    file: xr.Dataset,
    variable: xr.DataArray,
    sizes: dict[str, int],
    source: str,
    options: ReadOptions,
) -> Space:
    """The sites of a variable's spatial dimensions: one station, several, or grid cells.

    `file` holds only the variables that lie along those dimensions, which have these `sizes`. Grid
    cells get ids such as r03c12.
    """
    names = list(map(str, file.variables))
    dims = tuple(sizes)
    # Of two candidates, the one that varies is the coordinate.
    names.sort(key=lambda name: file[name].ndim == 0)
    if len(dims) < 2:
        ids = np.array(_station_ids(file, sizes, source, options), dtype=object)
    else:
        rows, columns = ([f"{i:0{len(str(n))}d}" for i in range(1, n + 1)] for n in sizes.values())
        ids = np.array([f"r{row}c{column}" for row in rows for column in columns], dtype=object)
    mapping = _mapping_attributes(file, variable)
    is_rotated = mapping.get("grid_mapping_name") == "rotated_latitude_longitude"
    rotated = _rotated_axes(file, names, is_rotated, options)
    axes = rotated or _find_pair(file, names, ("x", "y"), options)
    degrees = _find_pair(
        file, [name for name in names if name not in rotated], ("lon", "lat"), options
    )
    if degrees and dims and axes and not any(file[name].ndim for name in degrees):
        degrees = ()
    if not (used := (axes or degrees) if "x" in options.columns else (degrees or axes)):
        return Space(dims, ids, None)
    points = np.column_stack(
        [real_values(file[name].variable.set_dims(sizes)).ravel() for name in used]
    ).astype(float)
    unit_names = [str(file[name].attrs.get("units", "")) for name in used]
    sites = in_units(Sites(source, ids, points, used == degrees), unit_names)
    crs = _crs_of_mapping(mapping, file[axes[0]]) if mapping and axes else None
    sites = sites if sites.geographic else replace(sites, crs=crs)
    if used == rotated and not (sites.crs or options.crs):
        raise InputError(
            f"{source}: {' and '.join(used)} are rotated degrees, and the pole is not given. Add "
            "the grid mapping or the true lon and lat, or set `crs` to the rotation."
        )
    return Space(dims, ids, with_crs(sites, options.crs), degrees, axes, crs)
