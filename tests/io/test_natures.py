"""Amounts, rates and states: what windows make of each, however they are written."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from ebfcore.errors import InputError
from tests.helpers import read_file

DAYS = pd.date_range("2001", "2003-12-31", name="date")
RNG = np.random.default_rng(1)
RAIN = pd.Series(RNG.gamma(0.6, 8, len(DAYS)) * (RNG.random(len(DAYS)) < 0.4), DAYS)
# It rises at once and dwindles, as a river or a snowpack does.
STORE = (RAIN.where(RAIN > 15, 0).ewm(halflife=4).mean() - 0.2).clip(0)
# Millimetres in an hour for a value of 1, or else millimetres.
RATES = {
    "mm/h": 1,
    "mm/min": 60,
    "l/(s ha)": 0.36,
    "kg m-2 s-1": 3600,
    "mm/day": 1 / 24,
    "in/hr": 25.4,
}
DEPTHS = {"mm": 1, "0.1 mm": 0.1, "inches": 25.4, "kg m-2": 1}


def yearly(series):
    return series.groupby(series.index.year).max()


def station(series, name):
    return series.rename(name).rename_axis("time").reset_index().assign(site="a")


def array(series, name, **attributes):
    return xr.DataArray(
        series.to_frame("a").assign(b=series).rename_axis(columns="site"),
        name=name,
        attrs=attributes,
    )


@pytest.mark.parametrize(
    ("source", "series", "factor", "unit"),
    [
        (station(STORE, "q (ML/day)"), STORE, 1, "ML/day"),
        (station(RAIN, "X_00060_00003"), RAIN, 1, ""),
        (station(RAIN, "stage_cm"), RAIN, 1, "cm"),
        (station(RAIN, "SWE (mm)"), RAIN, 1, "mm"),
        (array(RAIN, "v", units="kg m-2", standard_name="surface_snow_amount"), RAIN, 1, "kg m-2"),
        (array(RAIN, "v", units="mm/day", standard_name="runoff_flux"), RAIN, 1, "mm/day"),
        (
            array(RAIN + 1, "v", units="mm/day", standard_name="lwe_precipitation_rate"),
            RAIN + 1,
            7,
            "mm",
        ),
        (array(STORE, "v", units="mm", cell_methods="time: sum"), STORE, 7, "mm"),
        (station(RAIN + 0.01, "PRECTOTCORR"), RAIN + 0.01, 7, ""),
        (station(RAIN, "rain_mm_h"), RAIN, 7 * 24, "mm"),
        (station(RAIN, "value (mm)"), RAIN, 7, "mm"),
        (station(STORE + 1, "value (m)"), STORE + 1, 1, "m"),
    ],
)
def test_what_is_declared_decides_between_sum_and_mean(source, series, factor, unit):
    found = read_file(source, durations=["7d"])
    np.testing.assert_allclose(found.maxima["a"], factor * yearly(series.rolling(7).mean()))
    assert (found.maxima.attrs["unit"], found.durations.are_depths) == (unit, factor > 1)


@pytest.mark.parametrize(
    ("series", "name"),
    [
        (RAIN, "value"),
        (STORE, "value (mm)"),
        (STORE, "value (mm/day)"),
        (RAIN + 1, "value (mm/day)"),
    ],
)
def test_what_cannot_be_known_is_asked_and_both_answers_are_right(series, name):
    with pytest.raises(InputError, match=r"`duration_statistic: sum`.*`duration_statistic: mean`"):
        read_file(station(series, name), durations=["7d"])
    for statistic, factor in {"sum": 7, "mean": 1}.items():
        found = read_file(station(series, name), durations=["7d"], duration_statistic=statistic)
        np.testing.assert_allclose(found.maxima["a"], factor * yearly(series.rolling(7).mean()))


@pytest.mark.parametrize(("rate", "total", "factor"), [("mm h-1", "mm", 48), ("ML/day", "ML", 2)])
def test_a_sum_loses_the_label_of_its_rate(rate, total, factor):
    sites = pd.DataFrame({"site": ["a"], "x": 0, "y": 0})
    found = read_file(
        station(RAIN, "value"), sites, durations=["2d"], units=rate, duration_statistic="sum"
    )
    assert found.dataset().unit == total
    np.testing.assert_allclose(found.maxima["a"], factor * yearly(RAIN.rolling(2).mean()))


@settings(max_examples=30, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 1000),
    unit=st.sampled_from([*RATES, *DEPTHS]),
    parts=st.sampled_from([(1,), (3,), (1, 2, 6), (4, 12)]),
    where=st.sampled_from(["wet", "anywhere", "later", "everywhere"]),
    stamps=st.sampled_from(["start", "end"]),
    as_array=st.booleans(),
)
def test_the_same_rain_gives_the_same_maxima_in_any_unit_and_steps(
    seed, unit, parts, where, stamps, as_array
):
    """Hours are cut into equal `parts`, which share their rain at random."""
    rng = np.random.default_rng(seed)
    hours = pd.date_range("2001-06-29", "2001-08-02", freq="h")
    rain = pd.Series(rng.gamma(0.7, 3, len(hours)) * (rng.random(len(hours)) < 0.2), hours)
    is_cut = {"wet": rain > 0, "anywhere": rng.random(len(hours)) < 0.3, "later": hours.day > 15}
    counts = np.where(is_cut.get(where, hours.day > 3), rng.choice(parts, len(hours)), 1)
    hour = np.repeat(np.arange(len(hours)), counts)
    position = np.arange(len(hour)) - (counts.cumsum() - counts)[hour] + (stamps == "end")
    shares = pd.Series(rng.random(len(hour))).groupby(hour).transform(lambda x: x / x.sum())
    depths = rain.to_numpy()[hour] * shares.to_numpy()
    values = depths * counts[hour] / RATES[unit] if unit in RATES else depths / DEPTHS[unit]
    written = pd.Series(values, hours[hour] + pd.to_timedelta(position * 3600 // counts[hour], "s"))
    written = written.rename_axis("time")
    source = array(written, "pr", units=unit) if as_array else station(written, f"rain ({unit})")
    found = read_file(source, durations=["1h", "6h"], block="jul-jul", stamps=stamps, missing=[])
    to_mm = (DEPTHS | {"in": 25.4})[found.maxima.attrs["unit"]]
    expected = [rain.rolling(length).sum()["2001-07"].max() for length in (1, 6)]
    np.testing.assert_allclose(to_mm * found.durations.values[:, 0, 0], expected, rtol=1e-7)


def test_a_state_is_averaged_over_time_where_its_step_shortens():
    hours = pd.date_range("2001", "2001-12-31 23:00", freq="h")
    flood = pd.Series([10.0] * 6, pd.date_range("2001-05-01", periods=6, freq="10min"))
    flow = flood.combine_first(pd.Series(1.0, hours))
    assert read_file(station(flow, "flow"), durations=["2h"]).maxima.loc[2001, "a"] == 5.5


@pytest.mark.parametrize(
    "options", [{}, {"durations": ["3d"]}, {"durations": ["3d"], "completeness": 0}]
)
def test_rain_with_no_rows_for_dry_days_is_read_once_that_is_said(options):
    wet = station(RAIN[RAIN > 0], "rain")
    with pytest.raises(InputError, match="`absent: zero`"):
        read_file(wet, **options)
    expected = yearly(RAIN.rolling(3 if options else 1).sum())
    np.testing.assert_allclose(read_file(wet, absent="zero", **options).maxima["a"], expected)
    without_2002 = read_file(wet[wet["time"].dt.year != 2002], absent="zero", **options)
    assert without_2002.maxima["a"].dropna().index.tolist() == [2001, 2003]


@pytest.mark.parametrize("restarts", [0 * DAYS.year, DAYS.year, DAYS.year * 4 + DAYS.quarter])
def test_a_total_that_seldom_restarts_is_refused(restarts):
    running = RAIN.groupby(restarts).cumsum()
    for source in (station(running, "rain"), array(running, "v")):
        with pytest.raises(InputError, match="running total"):
            read_file(source)
    steps = running.diff().where(np.diff(restarts, prepend=-1) == 0, running)
    np.testing.assert_allclose(read_file(station(steps, "rain")).maxima["a"], yearly(RAIN))
