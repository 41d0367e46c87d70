"""The grid of the input, described well enough to write results on it."""

import numpy as np
import xarray as xr

from ebfcore.io.exports import MAPPING, axis_attributes, mapping_of
from ebfcore.io.netcdf.packing import STORAGE_ATTRIBUTES, real_values
from ebfcore.io.netcdf.parts import Part, opened, without_time
from ebfcore.io.netcdf.space import Space
from ebfcore.settings.reading import ReadOptions


def _unpacked_coordinate(variable: xr.Variable) -> xr.Variable:
    """A coordinate as unpacked floats, without its attributes on storage or on other variables.

    Those variables, such as its bounds, are not written.
    """
    dropped = (*STORAGE_ATTRIBUTES, "bounds", "coordinates", "grid_mapping")
    about = {key: value for key, value in variable.attrs.items() if key not in dropped}
    return xr.Variable(variable.dims, real_values(variable).astype(float), about)


def _with_continuous_longitudes(grid: xr.DataArray, name: str) -> xr.DataArray:
    """The grid with its longitudes `name` made continuous and sorted, if they wrap around.

    A region across the seam of their range, such as 350 to 10 degrees, then lies in one piece.
    """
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
    space: Space, shape: tuple[int, ...], file_coordinates: dict[str, xr.Variable]
) -> dict[str, xr.Variable]:
    """The sites' positions as two coordinates of a grid of this `shape`, by name.

    They are in true degrees, or in the unit of the CRS. They keep the dimensions and attributes
    that they have in `file_coordinates`.
    """
    sites = space.sites
    found = {}
    assert sites is not None
    roles = ("lon", "lat") if sites.geographic else ("x", "y")
    names = (space.degrees or ("longitude", "latitude")) if sites.geographic else space.axes
    for name, role, values in zip(names, roles, sites.coordinates.T, strict=True):
        axis = xr.Variable(space.dims, values.reshape(shape))
        given = file_coordinates.get(name, axis)
        found[name] = axis.isel({dim: 0 for dim in space.dims if dim not in given.dims})
        found[name].attrs = given.attrs | axis_attributes(role, sites.crs)
    return found


def grid_of(part: Part, options: ReadOptions) -> xr.DataArray:
    """Each cell's site id, on the file's grid cut to `bbox`, with coordinates and grid mapping."""
    space, wanted = part.space, part.wanted
    with opened(part.source, options) as file:
        fixed = without_time(file, part.time_dims[0], space.dims, part.name).variables
        coordinates = {
            str(name): _unpacked_coordinate(v)
            for name, v in fixed.items()
            if v.dims and v.dtype.kind in "fiu"
        }
    coordinates |= _site_coordinates(space, wanted.shape, coordinates)
    grid = xr.DataArray(space.ids.reshape(wanted.shape), coordinates, space.dims, name="site")
    grid = grid.isel({space.dims[0]: wanted.any(axis=1), space.dims[1]: wanted.any(axis=0)})
    # The mapping is that of any x and y, even if true degrees accompany them.
    crs = (space.crs or options.crs) if space.axes else 4326
    if mapping := mapping_of(crs) if crs else {}:
        grid = grid.assign_coords({MAPPING: ((), np.int32(0), mapping)})
        grid.attrs["grid_mapping"] = MAPPING
    x, y = space.axes or space.degrees
    if grid[x].ndim == 1 and grid[y].ndim == 1:
        is_rotated = mapping.get("grid_mapping_name") == "rotated_latitude_longitude"
        for name, axis, rotated in [(x, "X", "grid_longitude"), (y, "Y", "grid_latitude")]:
            about = grid[name].attrs
            about |= {"standard_name": rotated, "units": "degrees"} if is_rotated else {}
            if "units" in about:
                about.setdefault("standard_name", f"projection_{axis.lower()}_coordinate")
                about["axis"] = axis
        grid = _with_continuous_longitudes(grid, x) if x in space.degrees else grid
        # GDAL takes the last dimension for x.
        grid = grid.transpose(..., *grid[x].dims)
    return grid
