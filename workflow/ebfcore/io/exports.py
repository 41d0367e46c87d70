"""Basis functions and return levels for GIS and climate tools."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ebfcore.data.dataset import Dataset
from ebfcore.io.units import for_netcdf
from ebfcore.numerics.distributions.max_stable import independent_shares
from ebfcore.runtime.parallel import slices
from ebfcore.runtime.storage import FORMAT_VERSION
from ebfcore.runtime.whole_files import writing, writing_from_memory
from ebfcore.settings.durations import spelled

MAPPING = "crs"
_DEGREES = {
    "lon": {"standard_name": "longitude", "units": "degrees_east"},
    "lat": {"standard_name": "latitude", "units": "degrees_north"},
}
_LEVELS = {
    "mean": "return level",
    "lower": "lower end of the return level's 95% interval",
    "upper": "upper end of the return level's 95% interval",
    "predictive": "design level: the return level that allows for the error of the estimate",
}
_CHANGES = ("mean", "lower", "upper")
_AXES = {
    "year": {"long_name": "year whose climate the levels are for"},
    "covariate": {"long_name": "value of the covariate"},
    "duration": {"long_name": "length of the window", "units": "h"},
    "return_period": {"long_name": "return period", "units": "year"},
}
# SQLite has at most 2,000 columns in a table.
_MOST_COLUMNS = 1900


def basis_arrays(basis: np.ndarray, alpha: float) -> xr.Dataset:
    """A (site, component) basis as a Dataset for `write_netcdf`.

    It holds `basis`, each component's `contribution` (its mean over sites), each site's
    `independent_share`, and the attribute `alpha`.
    """
    variables = {
        "basis": (("component", "site"), basis.T, {"long_name": "empirical basis function"}),
        "contribution": ("component", basis.mean(axis=0), {"long_name": "mean of the function"}),
        "independent_share": (
            "site",
            independent_shares(basis),
            {"long_name": "independent share"},
        ),
    }
    numbers = "component", np.arange(1, basis.shape[1] + 1), {"long_name": "number of the function"}
    about = {"title": "Empirical basis functions", "alpha": alpha}
    return xr.Dataset(variables, {"component": numbers}, about)


def unit_attribute(data: Dataset, is_difference: bool = False) -> dict[str, str]:
    """The CF attribute `units` of a variable in the unit of `data`.

    A unit that UDUNITS does not know becomes a `comment`.
    """
    if unit := for_netcdf(data.unit, is_difference):
        return {"units": unit}
    return {"comment": f"The values are in {data.unit}."} if data.unit else {}


def cf_attributes(title: str, at_stations: bool) -> dict[str, str]:
    """The global attributes of a CF file. With no date, a rerun gives the same file."""
    about = {"title": title, "history": f"Written by ebf-workflow {version('ebf-workflow')}"}
    return (
        about | {"Conventions": "CF-1.8"} | ({"featureType": "timeSeries"} if at_stations else {})
    )


def cf_encoding(arrays: xr.Dataset) -> dict[Any, dict[str, Any]]:
    """How to store the variables for CF 1.8, which has no 64-bit integers and no text coordinates.

    Ids are stored as characters, from which xarray restores the index.
    """
    types = {"i": "int32", "U": "S1", "O": "S1"}
    return {
        name: ({"_FillValue": None} if name in arrays.coords else {})
        | ({"dtype": types[array.dtype.kind]} if array.dtype.kind in types else {})
        for name, array in arrays.variables.items()
    }


def _as_arrays(
    table: pd.DataFrame, data: Dataset, *axes: str, columns: Mapping[str, str] = _LEVELS
) -> xr.Dataset:
    """A table's `columns`, by their descriptions, as (*axes, return_period, site) arrays.

    The sites are those of `data`. What the table lacks is NaN.
    """
    # CF readers expect dates of a variable called time.
    table = table.rename(columns={"time": "year"})
    found = {axis: np.unique(table[axis], return_inverse=True) for axis in (*axes, "return_period")}
    index = *(at for _, at in found.values()), pd.Index(data.site).get_indexer(table["site"])
    coordinates = {axis: (axis, labels, _AXES[axis]) for axis, (labels, _) in found.items()}
    arrays = xr.Dataset(coords=coordinates, attrs={"title": "Return levels"})
    for name, description in columns.items():
        # The last place takes the rows of other sites.
        values = np.full(
            [*(len(labels) for labels, _ in found.values()), len(data.site) + 1], np.nan
        )
        values[index] = table[name]
        about = {"long_name": description} | unit_attribute(data, columns is not _LEVELS)
        arrays[name] = (*found, "site"), values[..., :-1], about
    return arrays


def covariate_arrays(levels: pd.DataFrame, changes: pd.DataFrame, data: Dataset) -> xr.Dataset:
    """One period's `attribution_levels` and `attribution_changes`, as a Dataset for `write_netcdf`.

    Its variables are (covariate, return_period, site). Those of changes are empty at the reference.
    """
    arrays = _as_arrays(levels, data, "covariate")
    for quantity, rows in changes.groupby("quantity"):
        prefix = str(quantity).replace("level", "change")
        about = {key: _LEVELS[key].replace("return level", "change") for key in _CHANGES}
        for name, array in _as_arrays(rows, data, "covariate", columns=about).items():
            unit = {"units": "%"} if "percent" in prefix else {}
            arrays[f"{prefix}_{name}"] = array.assign_attrs(
                unit, reference=rows["reference"].iloc[0]
            )
    return arrays


def level_arrays(table: pd.DataFrame, by_duration: pd.DataFrame, data: Dataset) -> xr.Dataset:
    """One period's rows of `return_levels` and `duration_levels`, as a Dataset for `write_netcdf`.

    `mean`, `lower`, `upper` and `predictive` are each (year, return_period, site), with the sites
    in the order of `data`. With durations, `duration_mean` and so on have a first axis `duration`.
    """
    arrays = _as_arrays(table, data, "year")
    if len(by_duration):
        rows = by_duration[~by_duration["ungauged"]]
        further = _as_arrays(rows.assign(duration=rows["hours"]), data, "duration", "year")
        arrays = arrays.merge(further.rename({name: f"duration_{name}" for name in _LEVELS}))
    return arrays


def level_columns(levels: xr.Dataset) -> dict[str, np.ndarray]:
    """The result of `level_arrays` as (site,) columns, named like mean_100yr_2020[_1h]."""
    parts = {"": levels}
    for hours in levels["duration"].values if "duration" in levels.dims else ():
        names = {f"duration_{name}": name for name in _LEVELS}
        parts[f"_{spelled(hours)}"] = levels[list(names)].sel(duration=hours).rename(names)
    return {
        f"{name}_{years:g}yr_{year}{suffix}": part[name].sel(year=year, return_period=years).values
        for suffix, part in parts.items()
        for year in levels["year"].to_numpy()
        for years in levels["return_period"].to_numpy()
        for name in _LEVELS
    }


def axis_attributes(role: str, crs: str | None) -> dict[str, str]:
    """The CF attributes of a coordinate: lon, lat, or x or y in a CRS, which may be unknown."""
    if role in _DEGREES:
        return _DEGREES[role]
    if crs is None:
        return {"long_name": role}
    about = {"standard_name": f"projection_{role}_coordinate"}
    import pyproj

    metres = pyproj.CRS(crs).axis_info[0].unit_conversion_factor
    return about | {"units": {1.0: "m", 1000.0: "km"}.get(metres, f"{metres:.12g} m")}


def mapping_of(crs: str | int) -> dict[str, Any]:
    """The attributes of the CF grid mapping for a coordinate reference system."""
    import pyproj

    parsed = pyproj.CRS(crs)
    # What CF's attributes cannot say is still in the well-known text.
    with warnings.catch_warnings(action="ignore"), suppress(KeyError):
        about = dict(parsed.to_cf())
        if "azimuth_of_central_line" in about:
            # The IOOS checker knows it by this name.
            about["azimuth"] = about["azimuth_of_central_line"]
        if about.get("grid_mapping_name") == "polar_stereographic":
            pole = np.copysign(90, about.get("standard_parallel", 1))
            about.setdefault("latitude_of_projection_origin", pole)
        return about
    return {"crs_wkt": parsed.to_wkt()}


def station_array(data: Dataset) -> xr.DataArray:
    """The sites' ids along `site`, with their positions and their grid mapping as coordinates."""
    roles = ("lon", "lat") if data.geographic else ("x", "y")
    coordinates: dict[str, Any] = {
        "site": ("site", data.site, {"long_name": "site id", "cf_role": "timeseries_id"})
    }
    for role, axis in zip(roles, data.coordinates.T, strict=True):
        coordinates[role] = "site", axis, axis_attributes(role, data.crs)
    if (crs := 4326 if data.geographic else data.crs) is None:
        return xr.DataArray(data.site, coordinates, "site")
    coordinates[MAPPING] = (), np.int32(0), (mapping := mapping_of(crs)) | {"long_name": "CRS"}
    # CF has no name for some projections, which are then only well-known text.
    link = {"grid_mapping": MAPPING} if "grid_mapping_name" in mapping else {}
    return xr.DataArray(data.site, coordinates, "site", attrs=link)


def write_geopackage(
    path: str | Path,
    layer: str,
    data: Dataset,
    columns: Mapping[str, np.ndarray],
    shapes: Mapping[str, str],
) -> None:
    """Write a GeoPackage layer with a feature for each site of `data`.

    `columns` are its (site,) attributes. `shapes` gives each site id's polygon as well-known text;
    if it is empty, the features are points. Columns that do not fit go on in further layers, with
    _2 and so on after the name.
    """
    import geopandas
    import shapely

    points = data.coordinates.copy()
    if data.geographic:
        points[:, 0] = (points[:, 0] + 180) % 360 - 180
    geometry = (
        shapely.from_wkt([shapes[s] for s in data.site]) if shapes else shapely.points(points)
    )
    crs = 4326 if data.geographic else data.crs
    with writing(path) as unfinished:
        for number, part in enumerate(slices(len(columns), _MOST_COLUMNS), 1):
            some = {"site": data.site, **dict(list(columns.items())[part])}
            features = geopandas.GeoDataFrame(some, geometry=geometry, crs=crs)
            features.to_file(unfinished, layer=layer + f"_{number}" * (number > 1), driver="GPKG")


def write_netcdf(
    path: str | Path, data: Dataset, arrays: xr.Dataset, grid: dict[str, Any] | None
) -> None:
    """Write `arrays` as CF NetCDF, by station or on the grid of the input.

    Parameters
    ----------
    arrays
        A variable's last dimension may be `site`, in the order of `data`.
    grid
        `Reading.grid.to_dict()`, which has each cell's site id; None for stations. Cells that are
        no site of `data` get NaN.
    """
    cells = xr.DataArray.from_dict(grid) if grid else station_array(data)
    index = pd.Index(data.site).get_indexer(cells.values.ravel()).reshape(cells.shape)
    variables = {}
    for name, array in arrays.items():
        variables[name] = array.variable
        if "site" in array.dims:
            values = np.where(index < 0, np.nan, array.to_numpy()[..., index])
            variables[name] = xr.Variable(
                (*array.dims[:-1], *cells.dims), values, array.attrs | cells.attrs
            )
    attributes = {"format_version": FORMAT_VERSION, **arrays.attrs}
    attributes |= cf_attributes(arrays.attrs["title"], not grid)
    output = xr.Dataset(variables, {**arrays.coords, **cells.coords}, attributes)
    # A grid mapping is no coordinate, and coordinates have no gaps.
    output = output.reset_coords(MAPPING) if MAPPING in output.coords else output
    with writing_from_memory(path) as image:
        output.to_netcdf(image, engine="h5netcdf", encoding=cf_encoding(output))
