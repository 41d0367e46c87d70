"""Basis functions and return levels for GIS and climate tools."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ebfcore.data.dataset import Dataset
from ebfcore.runtime.storage import FORMAT_VERSION
from ebfcore.runtime.whole_files import writing, writing_from_memory

_LEVELS = {
    "mean": "return level",
    "lower": "lower end of the return level's 95% interval",
    "upper": "upper end of the return level's 95% interval",
    "predictive": "return level that allows for the error of the estimate",
}


def basis_arrays(basis: np.ndarray, alpha: float) -> xr.Dataset:
    """A (site, function) basis, as `write_netcdf` takes it."""
    variables = {
        "basis": (("component", "site"), basis.T, {"long_name": "empirical basis function"}),
        "contribution": ("component", basis.mean(axis=0)),
    }
    return xr.Dataset(variables, {"component": np.arange(1, basis.shape[1] + 1)}, {"alpha": alpha})


def level_arrays(table: pd.DataFrame, data: Dataset) -> xr.Dataset:
    """One period's rows of `return_levels`, as `write_netcdf` takes them."""
    # CF readers expect dates of a variable called time.
    rows = table.rename(columns={"time": "year"}).set_index(["year", "return_period", "site"])
    arrays = rows[list(_LEVELS)].to_xarray().sel(site=data.site).drop_vars("site")
    for name, description in _LEVELS.items():
        arrays[name].attrs["long_name"] = description
    arrays["return_period"].attrs["units"] = "year"
    return arrays


def level_columns(levels: xr.Dataset) -> dict[str, np.ndarray]:
    """The result of `level_arrays` as columns, with names such as mean_100yr_2020."""
    return {
        f"{name}_{years:g}yr_{year}": levels[name].sel(year=year, return_period=years).to_numpy()
        for year in levels["year"].to_numpy()
        for years in levels["return_period"].to_numpy()
        for name in _LEVELS
    }


def station_coordinates(data: Dataset) -> dict[str, Any]:
    """The sites' ids and positions, as xarray's coordinates along `site`."""
    names = ("lon", "lat") if data.geographic else ("x", "y")
    located = {name: ("site", axis) for name, axis in zip(names, data.coordinates.T, strict=True)}
    return {"site": data.site, **located}


def write_geopackage(
    path: str | Path,
    layer: str,
    data: Dataset,
    columns: Mapping[str, np.ndarray],
    shapes: Mapping[str, str],
) -> None:
    """One feature for each site, a polygon where the sites came as polygons."""
    import geopandas
    import shapely

    points = data.coordinates.copy()
    if data.geographic:
        points[:, 0] = (points[:, 0] + 180) % 360 - 180
    geometry = (
        shapely.from_wkt([shapes[s] for s in data.site]) if shapes else shapely.points(points)
    )
    crs = 4326 if data.geographic else data.crs
    features = geopandas.GeoDataFrame({"site": data.site, **columns}, geometry=geometry, crs=crs)
    with writing(path) as unfinished:
        features.to_file(unfinished, layer=layer, driver="GPKG")


def write_netcdf(
    path: str | Path, data: Dataset, arrays: xr.Dataset, grid: dict[str, Any] | None
) -> None:
    """Write `arrays`, whose last dimension may be `site`, by station or on the input's own grid.

    `grid` is an array of site ids, as xarray's dictionary.
    """
    cells = (
        xr.DataArray.from_dict(grid)
        if grid
        else xr.DataArray(data.site, station_coordinates(data), "site")
    )
    index, variables = (
        pd.Index(data.site).get_indexer(cells.values.ravel()).reshape(cells.shape),
        {},
    )
    for name, array in arrays.items():
        variables[name] = array.variable
        if "site" in array.dims:
            values = np.where(index < 0, np.nan, array.to_numpy()[..., index])
            variables[name] = xr.Variable(
                (*array.dims[:-1], *cells.dims), values, array.attrs | cells.attrs
            )
    attributes = {"format_version": FORMAT_VERSION, **arrays.attrs, "Conventions": "CF-1.8"}
    output = xr.Dataset(variables, {**arrays.coords, **cells.coords}, attributes)
    with writing_from_memory(path) as image:
        output.to_netcdf(image, engine="h5netcdf")
