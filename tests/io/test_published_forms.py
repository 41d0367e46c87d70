"""Maxima by duration, hours and dates as agencies publish them."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from ebfcore.errors import InputError
from ebfcore.io.regions import read_places
from ebfcore.pipeline.reading import read_ungauged
from ebfcore.settings.reading import ReadOptions
from tests.helpers import make_dataset, read_file, read_text, run_on
from tests.io.samples import daily_rain, said, write

MINUTES = np.array([5, 60, 1440])
DEPTHS = xr.DataArray(
    np.random.default_rng(1).uniform(5, 9, (12, 3)) * (MINUTES**0.3)[:, None, None],
    {"duration": MINUTES, "year": np.arange(2001, 2013), "site": ["a", "b", "c"]},
    name="depth",
)
LONG = DEPTHS.to_dataframe().reset_index()
RAIN = daily_rain()


def assert_depths(found, sites=slice(None)):
    assert found.durations.are_depths
    np.testing.assert_allclose(found.durations.hours, MINUTES / 60)
    np.testing.assert_allclose(found.durations.values, DEPTHS[..., sites])


def across(names, per_minutes=0):
    table = LONG.pivot(index=["site", "year"], columns="duration", values="depth")
    table = table * (per_minutes / MINUTES if per_minutes else 1)
    return table.set_axis(names, axis=1).reset_index()


@pytest.mark.parametrize(
    "table",
    [
        across(["5 min", "1 h", "24 h"]),
        across(["5m", "1hr", "1day"]),
        across(["P5min (mm)", "P60min (mm)", "P24h (mm)"]),
        across(["rain_5min_mm", "rain_1h_mm", "rain_24h_mm"]).assign(date_1h="x", date_24h="y"),
        across(["5 min (mm/h)", "1 h (mm/h)", "24 h (mm/h)"], 60),
        across(["i_5min_mm_min", "i_1h_mm_min", "i_24h_mm_min"], 1),
        across(["5-min l/(s ha)", "1-h l/(s ha)", "24-h l/(s ha)"], 60 / 0.36),
    ],
)
def test_a_column_for_each_duration(table, tmp_path):
    assert_depths(read_file(table))
    write(
        tmp_path, {f"{site}.csv": rows.drop(columns="site") for site, rows in table.groupby("site")}
    )
    assert_depths(read_file(tmp_path))


def test_heights_and_listed_sites_are_no_durations():
    wide = across(["1d", "2d", "3d"]).query("site == 'a'").drop(columns="site")
    sites = pd.DataFrame({"site": ["1d", "2d", "3d"], "x": range(3), "y": 0})
    assert not read_file(wide, sites).durations
    with pytest.raises(InputError, match="could be the column of values"):
        read_file(across(["wind_10m", "wind_50m", "wind_100m"]))


@pytest.mark.parametrize(
    "axis",
    [
        ("duration", MINUTES, {"units": "minutes"}),
        ("duration", MINUTES / 60, {"units": "h"}),
        ["5min", "1h", "24h"],
        pd.to_timedelta(MINUTES, "min"),
    ],
)
def test_a_dimension_of_durations(axis, tmp_path):
    array = DEPTHS.assign_coords(duration=axis)
    array.to_netcdf(tmp_path / "a.nc")
    assert_depths(read_file(array))
    assert_depths(read_file(tmp_path / "a.nc"))


def test_durations_with_no_unit_are_refused_and_the_remedies_are_right():
    with pytest.raises(InputError, match=r"no unit. Name it duration \(min\)"):
        read_file(LONG)
    assert_depths(read_file(LONG.rename(columns={"duration": "duration (min)"})))
    with pytest.raises(InputError, match="give their names a unit"):
        read_file(across(["5", "60", "720"]))
    with pytest.raises(InputError, match=r"no unit of time.*`where: {duration: 1440}`"):
        read_file(DEPTHS)
    np.testing.assert_allclose(read_file(DEPTHS, where={"duration": 1440}).maxima, DEPTHS[-1])


def test_values_that_belie_their_unit_are_refused_and_the_remedies_are_right():
    spelled = LONG.assign(duration=LONG["duration"].astype(str) + "min")
    per_minute = spelled.assign(depth=LONG["depth"] / LONG["duration"])
    for name in ("intensity", "rain (mm)"):
        with pytest.raises(InputError, match=r"fall as the duration grows.*mm/min"):
            read_file(per_minute.rename(columns={"depth": name}))
        assert_depths(read_file(per_minute.rename(columns={"depth": name}), units="mm/min"))
    mislabelled = spelled.rename(columns={"depth": "rain (mm/h)"})
    with pytest.raises(InputError, match="grow with the duration"):
        read_file(mislabelled)
    assert_depths(read_file(mislabelled, duration_statistic="sum", units="mm"))


def test_an_empty_duration_changes_no_other():
    table = across(["5min (mm)", "1h (mm)", "24h (mm)"]).assign(**{"5min (mm)": np.nan})
    np.testing.assert_allclose(read_file(table).maxima, DEPTHS[-1])


@pytest.mark.parametrize(
    "names",
    [
        range(1, 25),
        range(24),
        [f"H{n:02}" for n in range(1, 25)],
        [f"{n:02}:00" for n in range(24)],
    ],
)
@pytest.mark.parametrize("has_date", [True, False])
def test_a_column_for_each_hour(names, has_date, rng):
    days = pd.date_range("2001", "2002-12-31")
    values = rng.gamma(0.3, 2, (len(days), 24))
    values[364, -1] = 20
    when = {"date": days} if has_date else {"year": days.year, "month": days.month, "day": days.day}
    table = pd.concat(
        [pd.DataFrame({"station": "a"} | when), pd.DataFrame(values, columns=names)], axis=1
    )
    hourly = pd.Series(values.ravel(), pd.date_range("2001", periods=values.size, freq="h"))
    found = read_file(table, durations=["1h", "3h"], duration_statistic="sum", missing=[])
    expected = [hourly.rolling(n).sum().groupby(hourly.index.year).max() for n in (1, 3)]
    np.testing.assert_allclose(found.durations.values[..., 0], expected)


@pytest.mark.parametrize(
    ("names", "columns"),
    [
        ("YEAR MO DY", {}),
        ("YYYY MM DD", {}),
        ("Jahr Monat Tag", {}),
        ("rok miesiac dzien", {"year": "rok", "month": "miesiac", "day": "dzien"}),
        ("rok miesiac dzien", {"time": "rok", "month": "miesiac", "day": "dzien"}),
    ],
)
def test_year_month_and_day_under_other_names(names, columns):
    parts = zip(names.split(), (RAIN.index.year, RAIN.index.month, RAIN.index.day), strict=True)
    found = read_file(pd.DataFrame(dict(parts) | {"rain": RAIN["g1"].to_numpy()}), columns=columns)
    np.testing.assert_allclose(found.maxima.iloc[:, 0], RAIN["g1"].groupby(RAIN.index.year).max())


def test_a_site_called_mo_is_no_month():
    table = pd.DataFrame({"year": [1990, 1991], "MO": [1, 2], "TX": [3, 4], "AL": [5, 6]})
    assert list(read_file(table).maxima) == ["AL", "MO", "TX"]


@pytest.mark.parametrize(
    ("first", "last"), [(1925, 1990), (1951, 2040), (1961, 1968), (2001, 2032)]
)
def test_two_digit_years_make_the_shortest_record(first, last, tmp_path):
    rows = "".join(f"15/06/{year % 100:02},{year - 1900}.5,1\n" for year in range(first, last + 1))
    found = read_text(tmp_path, "date,a,b\n" + rows, date_format="%d/%m/%y", missing=[])
    assert found.maxima["a"].to_dict() == {year: year - 1899.5 for year in range(first, last + 1)}


def test_an_unnamed_index_of_years_with_usgs_ids(rng):
    table = pd.DataFrame(
        rng.random((12, 3)), range(1990, 2002), ["10109001", "12010000", "14020000"]
    )
    np.testing.assert_allclose(read_file(table).maxima, table)


def test_a_gesla_tide_gauge(tmp_path):
    hours = pd.date_range("2001-07-01", "2001-07-31 23:00", freq="h")
    rows = [
        f"{time:%Y/%m/%d %H:%M:%S} {2 + np.sin(n / 2):10.4f} 1 1" for n, time in enumerate(hours)
    ]
    rows[5:7] = rows[5][:20] + "    9.0000 3 0", rows[6][:20] + "  -99.9999 5 0"
    facts = "FORMAT VERSION 5.0,SITE CODE 12,LATITUDE      50.10,LONGITUDE -1.20,COLUMN 5 Use flag"
    write(
        tmp_path, {"port-12-gbr": "\n".join([*(f"# {fact}" for fact in facts.split(",")), *rows])}
    )
    found = read_file(tmp_path, block="jul-jul")
    assert found.maxima.loc[2001, "port-12-gbr"] == pytest.approx(3, abs=1e-3)
    assert (found.sites.coordinates.tolist(), found.dataset().unit) == ([[-1.2, 50.1]], "m")


def test_a_dwd_zip_with_its_positions(tmp_path):
    rows = "".join(
        f" 1048;{day:%Y%m%d}; 9;{value:6.1f}; 6; -999;eor\n" for day, value in RAIN["g1"].items()
    )
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr(
            "produkt_nieder_tag_01048.txt",
            "STATIONS_ID;MESS_DATUM;QN_6;  RS; RSF;SH_TAG;eor\n" + rows,
        )
        archive.writestr(
            "Metadaten_Parameter_01048.txt", "Stations_ID;Von_Datum;Einheit\n1048;19910101;mm\n"
        )
        archive.writestr(
            "Metadaten_Geographie_01048.txt",
            "Stations_id;Stationshoehe;Geogr.Breite;Geogr.Laenge;von_datum;bis_datum;Stationsname\n"
            "1048;220;51.1;13.7;19340101;19991231;Görlitz\n"
            "1048;227;51.2;13.8;20000101; ;Görlitz\n".encode("latin-1"),
        )
    write(tmp_path, {"tageswerte_RR_01048_hist.zip": packed.getvalue()})
    found = read_file(tmp_path, durations=["2d"])
    np.testing.assert_allclose(
        found.maxima["1048"], RAIN["g1"].rolling(2).sum().groupby(RAIN.index.year).max()
    )
    assert (found.sites.coordinates.tolist(), found.dataset().unit) == ([[13.8, 51.2]], "mm")


def test_a_gauge_whose_file_has_no_peaks_is_left_out(tmp_path):
    peaks = "agency_cd\tsite_no\tpeak_dt\tpeak_va\n5s\t15s\t10d\t8s\n"
    rows = "USGS\t01\t1990-03-01\t5\nUSGS\t01\t1991-03-01\t6\n"
    nothing = "No sites/data found using the selection criteria specified \n"
    write(tmp_path, {"1.rdb": peaks + rows, "2.rdb": nothing, "3.rdb": peaks})
    found = read_file(tmp_path)
    assert found.maxima.to_dict() == {"01": {1990: 5, 1991: 6}}
    assert "2.rdb" in said(found)


@pytest.mark.parametrize(
    ("column", "covariates"), [("elevation", []), ("Höhe (m)", []), ("area", ["area"])]
)
def test_places_with_no_ids_are_numbered(column, covariates):
    places = pd.DataFrame({"x": [0.1, 0.2], "y": [0.3, 0.4], column: [512, 740]})
    data = make_dataset(np.zeros((1, 2)), np.eye(2))
    found, values = read_ungauged(run_on(data, gev={"site_covariates": covariates}), places)
    assert found.site.tolist() == ["1", "2"]
    assert values.ravel().tolist() == [512, 740] * len(covariates)
    assert read_places(
        data, places.assign(town=["u", "v"]), ReadOptions(), covariates
    ).site.tolist() == ["u", "v"]


def test_members_of_different_nex_gddp_models_are_not_pooled(tmp_path):
    for model in ("ACCESS-CM2", "MIROC6"):
        about = {"cmip6_source_id": model, "scenario": "historical", "variant_label": "r1i1p1f1"}
        DEPTHS[0].drop_vars("duration").to_dataset().assign_attrs(about).to_netcdf(
            tmp_path / f"{model}.nc"
        )
    with pytest.raises(InputError, match="source_id 'MIROC6'"):
        read_file(tmp_path, members="file")


def test_too_many_members_are_refused_after_the_first_with_advice_that_helps(tmp_path):
    for number in range(51):
        text = "year,a,b\n" + "".join(f"{1900 + n},{n % 7},{n % 5}\n" for n in range(100))
        write(tmp_path, {f"{number:02}.csv": text if number < 50 else "damaged"})
    with pytest.raises(InputError, match=r"51 members with 100 years.*at most 50.*`periods`"):
        read_file(tmp_path, members="file")
    (tmp_path / "50.csv").unlink()
    assert len(read_file(tmp_path, members="file").maxima) == 5000
