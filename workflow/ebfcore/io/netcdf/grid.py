"""The input's own grid, described well enough to write results on it."""

from typing import Any

import numpy as np
import xarray as xr

from ebfcore.io.exports import MAPPING, axis_attributes, mapping_of
from ebfcore.io.netcdf.packing import STORAGE_ATTRIBUTES, real_values
from ebfcore.io.netcdf.parts import Part, opened, without_time
from ebfcore.io.netcdf.space import Space
from ebfcore.io.options import ReadOptions


def _plain(variable: xr.Variable) -> xr.Variable:
    """A variable unpacked, and without references to others that are not written."""
    dropped = (*STORAGE_ATTRIBUTES, "bounds", "coordinates", "grid_mapping")
    about = {key: value for key, value in variable.attrs.items() if key not in dropped}
    return xr.Variable(variable.dims, real_values(variable).astype(float), about)


def _in_one_piece(grid: xr.DataArray, name: str) -> xr.DataArray:
    """The grid with its longitudes in order, if it reaches across the seam of their range."""
    lon = grid[name].values
    circle = np.sort(lon % 360)
    gaps = np.diff(circle, append=circle[0] + 360)
    if np.ptp(lon) <= 360 - gaps.max() + 1e-3 and len(set(np.sign(np.diff(lon)))) <= 1:
        return grid
    west = circle[(gaps.argmax() + 1) % len(circle)]
    west -= 360 * (west >= 180)
    turns = np.floor((lon - west + 1e-6) / 360)
    return grid.assign_coords({name: grid[name].copy(data=lon - 360 * turns)}).sortby(name)


def _site_coordinates(
    space: Space, shape: tuple[int, ...], own: dict[str, xr.Variable]
) -> dict[str, xr.Variable]:
    """The sites' positions, under the file's `own` names: in true degrees, or in the CRS's unit."""
    sites, found = space.sites, {}
    assert sites is not None
    roles = ("lon", "lat") if sites.geographic else ("x", "y")
    names = (space.degrees or ("longitude", "latitude")) if sites.geographic else space.axes
    for name, role, values in zip(names, roles, sites.coordinates.T, strict=True):
        along = own[name].dims if name in own else space.dims
        axis = xr.Variable(space.dims, values.reshape(shape)).isel(
            {d: 0 for d in space.dims if d not in along}
        )
        axis.attrs = (own[name].attrs if name in own else {}) | axis_attributes(role, sites.crs)
        found[name] = axis
    return found


def _grid_mapping(space: Space, options: ReadOptions) -> dict[str, Any] | None:
    """That of the grid's own axes, which true degrees may accompany."""
    if crs := space.crs or (space.axes and options.crs):
        return mapping_of(str(crs))
    return None if space.axes else mapping_of(4326)


def grid_of(part: Part, options: ReadOptions) -> xr.DataArray:
    """The sites' ids on the grid, with its coordinates and its CF grid mapping."""
    space, wanted = part.space, part.wanted
    with opened(part.source, options) as file:
        fixed = without_time(file, part.time_dims[0], space.dims, part.name).variables
        own = {
            str(name): _plain(v) for name, v in fixed.items() if v.dims and v.dtype.kind in "fiu"
        }
    own |= _site_coordinates(space, wanted.shape, own)
    grid = xr.DataArray(space.ids.reshape(wanted.shape), own, space.dims, name="site")
    grid = grid.isel({space.dims[0]: wanted.any(axis=1), space.dims[1]: wanted.any(axis=0)})
    if mapping := _grid_mapping(space, options):
        grid = grid.assign_coords({MAPPING: ((), np.int32(0), mapping)})
        grid.attrs["grid_mapping"] = MAPPING
    x, y = space.axes or space.degrees
    if grid[x].ndim == 1 and grid[y].ndim == 1:
        is_rotated = (mapping or {}).get("grid_mapping_name") == "rotated_latitude_longitude"
        for name, axis, rotated in [(x, "X", "grid_longitude"), (y, "Y", "grid_latitude")]:
            grid[name].attrs |= {"axis": axis} | (
                {"standard_name": rotated, "units": "degrees"} if is_rotated else {}
            )
        grid = _in_one_piece(grid, x) if x in space.degrees else grid
        # GDAL takes the last dimension for x.
        grid = grid.transpose(..., *grid[x].dims)
    return grid
