"""Basis functions for GIS and climate tools."""

from collections.abc import Mapping
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import shapely
import xarray as xr

from ebfcore.data.dataset import Dataset
from ebfcore.runtime.storage import FORMAT_VERSION
from ebfcore.runtime.whole_files import writing, writing_from_memory


def write_geopackage(
    path: str | Path, layer: str, data: Dataset, basis: np.ndarray, shapes: Mapping[str, str]
) -> None:
    """One feature for each site, a polygon where the sites came as polygons."""
    points = data.coordinates.copy()
    if data.geographic:
        points[:, 0] = (points[:, 0] + 180) % 360 - 180
    geometry = (
        shapely.from_wkt([shapes[s] for s in data.site]) if shapes else shapely.points(points)
    )
    functions = {f"ebf_{number}": values for number, values in enumerate(basis.T, 1)}
    crs = 4326 if data.geographic else data.crs
    features = geopandas.GeoDataFrame({"site": data.site, **functions}, geometry=geometry, crs=crs)
    with writing(path) as unfinished:
        features.to_file(unfinished, layer=layer, driver="GPKG")


def write_netcdf(
    path: str | Path, data: Dataset, basis: np.ndarray, alpha: float, grid: xr.DataArray | None
) -> None:
    """Write a (site, function) basis on the input's own `grid` of site ids, or else by station."""
    if grid is None:
        names = ("lon", "lat") if data.geographic else ("x", "y")
        located = {
            name: ("site", axis) for name, axis in zip(names, data.coordinates.T, strict=True)
        }
        grid = xr.DataArray(data.site, {"site": data.site, **located}, "site")
    by_site = pd.DataFrame(basis, data.site).reindex(grid.values.ravel())
    values = by_site.to_numpy().T.reshape(-1, *grid.shape)
    component = np.arange(1, basis.shape[1] + 1)
    variables = {
        "basis": (
            ("component", *grid.dims),
            values,
            {"long_name": "empirical basis function", **grid.attrs},
        ),
        "contribution": ("component", basis.mean(axis=0)),
    }
    attributes = {"format_version": FORMAT_VERSION, "alpha": alpha, "Conventions": "CF-1.8"}
    output = xr.Dataset(variables, {"component": component, **grid.coords}, attributes)
    with writing_from_memory(path) as image:
        output.to_netcdf(image, engine="h5netcdf")
