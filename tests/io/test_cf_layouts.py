import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr

from ebfcore.errors import InputError
from tests.helpers import read_file, read_text
from tests.io.samples import ROTATED_POLE, SWISS_MAPPING, assert_maxima, daily_rain, said, yearly

RAIN = daily_rain(ids=["r1c1", "r1c2", "r2c1", "r2c2"])


def grid(about=None, **axes):
    axes = axes or {"lat": [50.0, 51.0], "lon": [8.0, 9.0]}
    values = (("time", *axes), RAIN.to_numpy().reshape(-1, 2, 2), about)
    return xr.Dataset({"pr": values}, {"time": RAIN.index.to_numpy(), **axes})


@pytest.fixture
def saved(tmp_path):
    def save(file, **writing):
        file.to_netcdf(tmp_path / "a.nc", **writing)
        return tmp_path / "a.nc"

    return save


def test_the_time_axis_beats_a_variable_called_date(saved):
    file = grid().assign(date=("time", np.full(len(RAIN), 20200101)))
    assert_maxima(read_file(saved(file)), yearly(RAIN))


def test_stations_with_times_of_their_own(saved):
    days = np.tile(np.arange(len(RAIN) + 5.0), (4, 1))
    values = np.pad(RAIN.to_numpy().T, [(0, 0), (0, 5)], constant_values=77)
    days[:, -5:] = np.nan
    days[1] += 0.375
    file = xr.Dataset(
        {
            "pr": (("station", "obs"), values),
            "time": (("station", "obs"), days, {"units": "days since 1991-01-01"}),
        },
        {"label": ("station", list(RAIN), {"cf_role": "timeseries_id"})},
    )
    for source in (file, file.transpose()):
        assert_maxima(read_file(saved(source)), yearly(RAIN))
        assert_maxima(read_file(xr.decode_cf(source)), yearly(RAIN))


def test_indexed_series_and_single_stations_join(saved):
    three = RAIN.iloc[:, :3]
    indexed = xr.Dataset(
        {
            "pr": ("obs", three.to_numpy().ravel()),
            "time": ("obs", three.index.repeat(3)),
            "which": ("obs", np.tile([0, 1, 2], len(three)), {"instance_dimension": "station"}),
            "id": ("station", list(three)),
            "lon": ("station", [1.0, 2, 3]),
            "lat": ("station", [50.0, 50, 50]),
        }
    )
    single = RAIN["r2c2"].rename("pr").to_xarray().assign_coords(lon=4.0, lat=51.0, station="r2c2")
    found = read_file([saved(indexed), single])
    assert_maxima(found, yearly(RAIN))
    assert found.sites.coordinates[-1].tolist() == [4, 51]


def test_final_values_beat_preliminary_ones(saved):
    file, day = grid(), xr.DataArray(np.arange(len(RAIN)), dims="time")
    parts = [file.where(day >= 690) + 100 * (day < 700), file.where(day < 700)]
    assert_maxima(read_file(saved(xr.concat(parts, pd.Index([5, 1], name="expver")))), yearly(RAIN))


def test_wrf_repeats_its_coordinates_and_spells_its_times(saved):
    lon, lat = (np.tile(axis, (len(RAIN), 1, 1)) for axis in np.meshgrid([8.0, 9], [50.0, 51]))
    dims = ("Time", "south_north", "west_east")
    file = xr.Dataset(
        {
            "Times": ("Time", RAIN.index.strftime("%F_%T").to_numpy("S19")),
            "XLONG": (dims, lon, {"units": "degree_east"}),
            "XLAT": (dims, lat, {"units": "degree_north"}),
            "RAINNCVMAX": (dims, grid()["pr"].values),
        }
    )
    found = read_file(saved(file, format="NETCDF3_CLASSIC"))
    assert_maxima(found, yearly(RAIN))
    assert found.sites.coordinates[1].tolist() == [9, 50]
    file["XLAT"][-1] += 1
    with pytest.raises(InputError, match="XLAT changes with time"):
        read_file(saved(file))


@pytest.mark.parametrize(
    "codes", [{"flag_values": [0, 2]}, {"flag_values": "0, 2"}, {"flag_masks": [1, 2]}]
)
def test_flags_of_an_ancillary_variable(codes, saved):
    file = grid({"ancillary_variables": "qc"}).copy(deep=True)
    about = codes | {"flag_meanings": "passed_error_check failed_range_check"}
    file["qc"] = file["pr"].dims, np.zeros(file["pr"].shape, "i1"), about
    file["pr"][3], file["qc"][3] = 90, 2
    found = read_file(saved(file))
    assert_maxima(found, yearly(RAIN.drop(RAIN.index[3])))
    assert "flagged in qc: 4." in said(found)
    with pytest.warns(UserWarning, match="flags in qc are not in this array"):
        read_file(file["pr"])


def test_a_rescaled_array_warns_of_its_old_valid_range():
    with pytest.warns(UserWarning, match="If you changed its unit"):
        read_file((2 * grid()["pr"]).assign_attrs(valid_range=[0.0, 70.0]))


def test_numbers_that_attributes_give_as_text(saved):
    file = grid({"valid_range": "0, 30", "comment": "x"})
    assert_maxima(read_file(saved(file)), yearly(RAIN[RAIN <= 30]))


def test_months_since_a_date(saved):
    time = "time", np.arange(24) + 0.5, {"units": "months since 1990-07-01"}
    file = xr.Dataset({"pr": (("time", "station"), np.arange(48.0).reshape(24, 2))}, {"time": time})
    assert read_file(saved(file)).maxima["0"].dropna().to_dict() == {1991: 34}


def test_degrees_west_and_south_without_a_sign(tmp_path):
    sites = "site,Longitude (°W),Latitude (S)\na,70.5,33\nb,71,34\n"
    found = read_text(tmp_path, "year,a,b\n1990,1,2\n", sites)
    assert found.sites.coordinates.tolist() == [[-70.5, -33], [-71, -34]]


@pytest.mark.parametrize("names", [("rlat", "rlon"), ("lat", "lon"), ("y", "x")])
def test_rotated_degrees_become_true_ones_whatever_their_names(names, saved):
    file = grid({"grid_mapping": "pole"}, **dict(zip(names, [[0.0, 1], [0.0, 1]], strict=True)))
    found = read_file(saved(file.assign(pole=((), 0, ROTATED_POLE))))
    # The origin lies 90 degrees from the pole, and its meridian runs north.
    np.testing.assert_allclose(found.sites.coordinates[[0, 2]], [[18, 50.75], [18, 51.75]])
    assert found.sites.geographic


def test_an_array_that_has_lost_its_pole_warns():
    with pytest.warns(UserWarning, match="may be rotated"):
        read_file(grid({"grid_mapping": "rotated_pole"})["pr"])


def test_rotated_degrees_without_their_pole_need_a_crs():
    array = grid(rlat=[0.0, 1], rlon=[0.0, 1])["pr"]
    with pytest.raises(InputError, match=r"rotated degrees.*`crs`"):
        read_file(array)
    found = read_file(array, crs="+proj=ob_tran +o_proj=longlat +o_lat_p=39.25 +lon_0=18")
    np.testing.assert_allclose(found.sites.coordinates[0], [18, 50.75])


@pytest.mark.parametrize("mapping", [None, "crs", "wgs: lat lon crs: x y"])
def test_kilometres_are_converted_to_the_unit_of_the_crs(mapping, saved):
    file = grid(
        {"grid_mapping": mapping} if mapping else None,
        y=("y", [1200.0, 1201], {"units": "km"}),
        x=("x", [2600.0, 2601], {"units": "km"}),
    )
    if mapping:
        file = file.assign(crs=((), 0, SWISS_MAPPING), wgs=((), 0, pyproj.CRS(4326).to_cf()))
    found = read_file(
        saved(file), crs=None if mapping else "EPSG:2056", bbox=[2.6e6, 1.2e6, 2.7e6, 1.2005e6]
    )
    assert found.sites.coordinates.tolist() == [[2_600_000, 1_200_000], [2_601_000, 1_200_000]]
    assert pyproj.CRS(found.sites.crs).to_epsg() == 2056


@pytest.mark.parametrize(
    "text", ["-0:30:36", '"0°30\'36""W"', "W 0 30.6", "0.51W", "0°30\u203236\u2033 W"]
)
def test_degrees_minutes_and_seconds(text, tmp_path):
    found = read_text(
        tmp_path, "year,a,b\n1990,1,2\n", f"site,lon,lat\na,{text},51.5\nb,1,50 30 N\n"
    )
    np.testing.assert_allclose(found.sites.coordinates, [[-0.51, 51.5], [1, 50.5]])


@pytest.fixture
def packed_file(saved):
    """Stamped at each day's end, with a valid range in packed units, and a projection."""
    file = grid(
        {"grid_mapping": "crs", "valid_range": np.int16([-1000, 0])},
        y=[1.2e6, 1.3e6],
        x=[2.6e6, 2.7e6],
    ).copy(deep=True)
    file["pr"][5] = 150
    ends = RAIN.index + pd.Timedelta(days=1)
    file = file.assign(crs=((), 0, SWISS_MAPPING), edges=(("time", "two"), np.c_[RAIN.index, ends]))
    file["time"] = "time", ends.to_numpy(), {"bounds": "edges"}
    packing = {"dtype": "int16", "scale_factor": 0.1, "add_offset": 100.0, "_FillValue": -32767}
    return saved(file, encoding={"pr": packing, "time": {"units": "days since 1991-01-01"}})


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    "opening",
    [
        {},
        {"decode_coords": "all"},
        {"decode_cf": False},
        {"decode_times": xr.coders.CFDatetimeCoder(use_cftime=True)},
    ],
)
def test_a_dataset_reads_as_its_file_does(opening, packed_file):
    for source in (packed_file, xr.load_dataset(packed_file, **opening)):
        found = read_file(source)
        assert_maxima(found, yearly(RAIN.drop(RAIN.index[5])))
        assert pyproj.CRS(found.sites.crs).to_epsg() == 2056


def test_a_data_array_warns_of_what_it_cannot_carry(packed_file):
    array = xr.load_dataset(packed_file)["pr"]
    with pytest.warns(UserWarning, match="time bounds"), pytest.warns(UserWarning, match="no CRS"):
        read_file(array)
    advice = {"stamps": "end", "crs": "EPSG:2056"}
    assert_maxima(read_file(array, **advice), yearly(RAIN.drop(RAIN.index[5])))
    with pytest.warns(UserWarning, match="valid range"):
        assert read_file(array.drop_encoding(), missing=[], **advice).maxima.max(axis=None) == 150
