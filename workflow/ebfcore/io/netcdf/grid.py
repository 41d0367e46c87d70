"""The input's own grid, described well enough to write results on it."""

import numpy as np
import xarray as xr

from ebfcore.io.exports import MAPPING, axis_attributes, mapping_of
from ebfcore.io.netcdf.packing import STORAGE_ATTRIBUTES, real_values
from ebfcore.io.netcdf.parts import Part, opened, without_time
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


def grid_of(part: Part, options: ReadOptions) -> xr.DataArray:
    """The sites' ids on the grid, with its coordinates and its CF grid mapping."""
    space, wanted = part.space, part.wanted
    dims, sites = space.dims, space.sites
    assert sites is not None
    with opened(part.source, options) as file:
        fixed = without_time(file, part.time_dims[0], dims, part.name).variables
        coordinates = {
            str(name): _plain(own)
            for name, own in fixed.items()
            if own.dims and own.dtype.kind in "fiu"
        }
    mapping, points = (
        space.mapping if space.axes else None,
        sites.coordinates.reshape(*wanted.shape, 2),
    )
    if space.axes and options.crs and not mapping:
        mapping = mapping_of(options.crs)
    if sites.crs:
        # The sites are in the units of their CRS, which the file's axes may not be.
        mapping = mapping_of(sites.crs)
    used = space.degrees if sites.geographic else space.axes
    roles = ("lon", "lat") if sites.geographic else ("x", "y")
    for axis, role in enumerate(roles):
        name = used[axis] if used else {"lon": "longitude", "lat": "latitude"}[role]
        own_dims = coordinates[name].dims if name in coordinates else dims
        values = xr.Variable(dims, points[..., axis]).isel(
            {d: 0 for d in dims if d not in own_dims}
        )
        coordinates[name] = xr.Variable(
            values.dims, values.values, axis_attributes(role, sites.crs)
        )
    is_rotated = (mapping or {}).get("grid_mapping_name") == "rotated_latitude_longitude"
    for name, standard in zip(
        space.axes * is_rotated, ("grid_longitude", "grid_latitude"), strict=False
    ):
        coordinates[name].attrs |= {"standard_name": standard, "units": "degrees"}
    if sites.geographic and not mapping and all(coordinates[name].ndim == 1 for name in used or ()):
        mapping = mapping_of(4326)
    grid = xr.DataArray(space.ids.reshape(wanted.shape), coordinates, dims, name="site")
    if mapping:
        about = {key: value for key, value in mapping.items() if not key.startswith("_")}
        grid = grid.assign_coords({MAPPING: ((), np.int32(0), about)}).assign_attrs(
            grid_mapping=MAPPING
        )
    grid = grid.isel({dims[0]: wanted.any(axis=1), dims[1]: wanted.any(axis=0)})
    if used and sites.geographic and grid[used[0]].ndim == 1:
        grid = _in_one_piece(grid, used[0])
    # GDAL takes the last dimension for x.
    across = (space.axes or used)[0]
    return grid.transpose(..., *grid[across].dims) if grid[across].ndim == 1 else grid
