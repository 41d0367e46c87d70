import numpy as np
import pandas as pd
import pytest
import xarray as xr

from ebfcore.errors import InputError
from ebfcore.io import units
from tests.helpers import read_file
from tests.io.samples import (
    assert_maxima,
    daily_rain,
    long_table,
    said,
    station_files,
    write,
    yearly,
)

RAIN = daily_rain(last="1993-12-31")
EARLY, LATE = RAIN[:"1992"], RAIN["1993":]


@pytest.mark.parametrize(
    ("value", "source", "target", "expected"),
    [
        (1, "kg m-2 s-1", "mm/day", 86_400),
        (1, "kg m**-2 s**-1", "mm h^-1", 3600),
        (100, "cfs", "m³/s", 2.8316847),
        (212, "degF", "°C", 100),
        (300, "K", "Degree C", 26.85),
        (254, "0.1 mm", "inches", 1),
        (36, "km/h", "m s-1", 10),
    ],
)
def test_plain_conversions(value, source, target, expected):
    factor, shift = units.conversion(source, target)
    assert value * factor + shift == pytest.approx(expected)


@pytest.mark.parametrize("name", ["rain (in)", "Precipitation [inches]", "rain_in"])
def test_a_table_in_another_unit_is_converted_and_named(name, tmp_path):
    write(
        tmp_path, {"a.csv": long_table(LATE / 25.4, name), "b.csv": long_table(EARLY, "rain (mm)")}
    )
    found = read_file(tmp_path)
    assert_maxima(found, yearly(RAIN))
    assert "a.csv: converted from in" in said(found)


def test_a_row_of_units_counts_for_each_site(tmp_path):
    header, rows = (RAIN / [1, 10, 1]).to_csv().split("\n", 1)
    assert_maxima(
        read_file(write(tmp_path, {"a.csv": f"{header}\n,mm,cm,mm\n{rows}"})), yearly(RAIN)
    )


def test_many_files_get_one_summary_that_names_the_odd_one(tmp_path):
    rain = daily_rain(ids=[f"s{number:02}" for number in range(30)])
    write(tmp_path, station_files(rain, "rain (mm)") | station_files(rain[["s07"]], "precip"))
    notes = read_file(tmp_path).notes
    assert len(notes) < 7
    assert all("s08" not in note for note in notes)
    assert any("s07.csv: no unit is given" in note for note in notes)
    write(tmp_path, station_files(rain[["s07"]], "rain (mm/h)"))
    with pytest.raises(InputError, match=r"s07.csv has the unit 'mm/h'"):
        read_file(tmp_path)


def test_a_gauge_that_changes_its_step_gives_no_maxima_of_two_kinds():
    mostly_daily = pd.concat([EARLY, LATE.resample("12h").ffill()[:700]])
    with pytest.raises(InputError, match=r"in 1993\) has a value every 12 hours"):
        read_file(mostly_daily)
    mostly_hourly = pd.concat([EARLY, LATE.resample("h").ffill()])
    with pytest.raises(InputError, match="every hour, but the usual step is every day"):
        read_file(mostly_hourly)


def test_one_coarser_year_among_many_is_missing_and_named():
    rain = daily_rain(last="2002-12-31")
    thinned = rain.mask(
        np.outer((rain.index.year == 1995) & (rain.index.dayofweek > 0), [0, 1, 0]) > 0
    )
    found = read_file(thinned)
    assert_maxima(found, yearly(rain).mask(yearly(thinned.isna())))
    assert "(site g2, in 1995) has one every 7 days" in said(found)


def run(rain, name="pr", unit="mm/day", methods="time: mean", **about):
    array = xr.DataArray(rain, attrs={"units": unit, "cell_methods": methods})
    return xr.Dataset({name: array.assign_coords(site=list(rain))}, attrs=about)


HISTORY = run(EARLY, source_id="A", variant_label="r1", experiment_id="historical").assign_coords(
    plev=850
)


def test_a_scenario_joins_its_historical_run_with_a_note():
    future = run(LATE / 86_400, unit="kg m-2 s-1", source_id="A", experiment_id="ssp585")
    found = read_file([future, HISTORY])
    assert_maxima(found, yearly(RAIN))
    assert "joined: historical and ssp585" in said(found)


@pytest.mark.parametrize(
    ("others", "message"),
    [
        ([run(LATE, source_id="B")], "source_id 'B'"),
        ([run(LATE, model_id="B")], "source_id 'B'"),
        ([run(LATE, variant_label="r2")], "variant_label 'r2'"),
        ([run(LATE[:9], experiment_id="ssp126"), run(LATE[9:], experiment_id="ssp585")], "ssp585"),
        ([run(LATE).assign_coords(plev=500)], "plev '500'"),
        ([run(LATE, name="tasmax")], "holds 'tasmax'"),
        ([run(LATE, unit="K")], "unit 'K'"),
        ([run(LATE, methods="time: maximum")], "time: maximum"),
        ([run(LATE.resample("6h").ffill()[:400])], "every 6 hours"),
    ],
)
def test_files_that_are_not_one_record_are_not_joined(others, message, tmp_path):
    for number, file in enumerate([HISTORY, *others]):
        file.to_netcdf(tmp_path / f"{number}.nc")
    with pytest.raises(InputError, match=rf"{len(others)}\.nc .*{message}"):
        read_file(tmp_path)


def test_calendars_join_if_they_agree_on_the_months_in_question():
    def counted_in(calendar, rain):
        days = xr.date_range(
            str(rain.index[0].date()), periods=len(rain), calendar=calendar, use_cftime=True
        )
        return run(rain).assign_coords(date=days)

    for calendar in ("standard", "noleap"):
        assert_maxima(read_file([HISTORY, counted_in(calendar, LATE)]), yearly(RAIN))
    with pytest.raises(InputError, match="count time differently"):
        read_file([HISTORY, counted_in("360_day", LATE)])
