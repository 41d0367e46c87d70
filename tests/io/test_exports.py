"""Exports, read back by libraries that did not write them."""

import json
import sqlite3
from contextlib import closing
from dataclasses import replace

import cf_units
import geopandas
import netCDF4
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely
import xarray as xr

from ebfcore.io import exports
from tests.helpers import make_dataset, read_file
from tests.io.compliance import cf_errors
from tests.io.samples import ROTATED_POLE, SWISS_MAPPING


def field(mapping=None, **axes):
    shape = [len(axis[1] if isinstance(axis, tuple) else axis) for axis in axes.values()]
    values = np.random.default_rng(1).random((2, *shape))
    file = xr.Dataset({"pr": (("year", *axes), values)}, {"year": [1990, 1991], **axes})
    if mapping:
        file["pr"].attrs["grid_mapping"] = "projection"
        file["projection"] = "one", np.array([b" "]), mapping
    return file


def exported(folder, found):
    """Paths of NetCDF and GeoPackage files, in which each site's value is its index."""
    data = found.dataset()
    index = np.arange(len(data.site), dtype=float)
    grid = None if found.grid is None else json.loads(json.dumps(found.grid.to_dict()))
    exports.write_netcdf(folder / "out.nc", data, exports.basis_arrays(index[:, None], 0.5), grid)
    exports.write_geopackage(folder / "out.gpkg", "basis", data, {"number": index}, {})
    assert cf_errors(folder / "out.nc") == []
    return folder / "out.nc", folder / "out.gpkg"


LAT, KM = [52.0, 51.0, 50.0], {"units": "km"}
SWISS = {"y": ("y", [1200.0, 1210, 1220], KM), "x": ("x", [2600.0, 2610, 2620], KM)}


@pytest.mark.parametrize(
    ("file", "options"),
    [
        (field(lat=LAT, lon=np.arange(0, 360, 2.5)), {"bbox": [-6, 49, 6, 53]}),
        (field(lat=LAT, lon=np.arange(-180, 180, 2.5)), {"bbox": [174, 49, -174, 53]}),
        (field(lat=LAT, lon=[358.0, 359, 0, 1]), {}),
        (field(lon=[7.0, 8, 9, 10], lat=LAT[::-1]), {}),
        (field(**SWISS), {"crs": "EPSG:2056"}),
        (field(SWISS_MAPPING, **SWISS), {}),
        (field(ROTATED_POLE, rlat=[-1.0, 0, 1], rlon=[-5.0, -4, -3]), {}),
    ],
)
def test_gdal_finds_each_cell_where_its_site_is(file, options, tmp_path):
    file.to_netcdf(tmp_path / "in.nc")
    found = read_file(tmp_path / "in.nc", **options)
    with rasterio.open(f"netcdf:{exported(tmp_path, found)[0]}:basis") as raster:
        values, crs = raster.read(1), raster.crs.to_wkt()
        centres = raster.xy(*np.indices(values.shape).reshape(2, -1))
    back = pyproj.Transformer.from_crs(crs, found.sites.crs or 4326, always_xy=True)
    misses = (
        np.transpose(back.transform(*centres)) - found.sites.coordinates[values.ravel().astype(int)]
    )
    assert values.size == len(found.sites.ids)
    np.testing.assert_allclose(
        (misses + 180) % 360 - 180 if found.sites.geographic else misses, 0, atol=1e-5
    )


@pytest.mark.parametrize(
    ("names", "crs", "epsg", "unit"),
    [(["lon", "lat"], None, 4326, "degrees_east"), (["x", "y"], "EPSG:32632", 32632, "m")],
)
def test_stations_carry_their_coordinates_and_crs(names, crs, epsg, unit, tmp_path):
    points = np.array([[8.0, 47], [9, 46]]) * (1 if crs is None else 1e5)
    sites = pd.DataFrame(points, columns=names).assign(site=["007", "b"])
    found = read_file(pd.DataFrame({"year": [1990], "007": 1.0, "b": 2.0}), sites, crs=crs)
    netcdf, geopackage = exported(tmp_path, found)
    with netCDF4.Dataset(netcdf) as file:
        basis = file["basis"]
        assert set(basis.coordinates.split()) == set(names)
        assert (file[names[0]].units, list(file["site"][:])) == (unit, ["007", "b"])
        assert file[names[1]].standard_name in ("latitude", "projection_y_coordinate")
        np.testing.assert_array_equal(np.c_[file[names[0]][:], file[names[1]][:]], points)
        assert pyproj.CRS.from_cf(file[basis.grid_mapping].__dict__).to_epsg() == epsg
    with closing(sqlite3.connect(geopackage)) as database:
        assert database.execute("select srs_id from gpkg_contents").fetchall() == [(epsg,)]
        blobs = database.execute("select geom from basis order by number").fetchall()
    # A point's well-known binary is the last 21 bytes of its field.
    np.testing.assert_array_equal(
        shapely.get_coordinates(shapely.from_wkb([b[-21:] for (b,) in blobs])), points
    )


@pytest.mark.parametrize("crs", [None, "EPSG:2056", "EPSG:28992", "EPSG:3413", "EPSG:27700"])
def test_stations_are_valid_cf_and_are_found_by_their_ids(crs, tmp_path):
    data = replace(
        make_dataset(np.zeros((1, 2)), np.eye(2), crs=crs), site=np.array(["007", "Zürich"])
    )
    exports.write_netcdf(
        tmp_path / "a.nc", data, exports.basis_arrays(np.c_[[0.2, 0.4]], 0.5), None
    )
    assert cf_errors(tmp_path / "a.nc") == []
    assert xr.load_dataset(tmp_path / "a.nc")["basis"].sel(site="Zürich").item() == 0.4


@pytest.mark.parametrize(
    ("unit", "value", "target", "level", "change"),
    [
        ("0.1 °C", 350, "degC", 35, 35 - 273.15),
        ("deg F", 95, "degC", 35, 95 / 1.8 - 273.15),
        ("cfs", 100, "m3 s-1", 2.8316847, 2.8316847),
        ("l/s ha", 100, "mm/h", 36, 36),
    ],
)
def test_udunits_converts_what_is_written(unit, value, target, level, change):
    data = make_dataset(np.zeros((1, 2)), np.eye(2), unit=unit)
    for is_difference, expected in enumerate([level, change]):
        written = exports.unit_attribute(data, is_difference)["units"]
        assert cf_units.Unit(written).convert(value, target) == pytest.approx(expected)


def test_a_geopackage_takes_any_number_of_columns(tmp_path):
    columns = {f"c{number}": np.full(2, float(number)) for number in range(2100)}
    data = make_dataset(np.zeros((1, 2)), np.eye(2), geographic=True)
    exports.write_geopackage(tmp_path / "a.gpkg", "levels", data, columns, {})
    layers = [
        geopandas.read_file(tmp_path / "a.gpkg", layer=name) for name in ("levels", "levels_2")
    ]
    assert [name for layer in layers for name in layer if name[0] == "c"] == list(columns)
