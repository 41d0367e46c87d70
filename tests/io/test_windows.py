"""Maxima by duration: rolling windows against pandas, and tables with a column of durations."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from ebfcore.errors import InputError
from tests.helpers import read_file
from tests.io.samples import daily_rain, long_table, said, write

RAIN = daily_rain()


def by_duration(found):
    durations = found.durations
    return {
        name: pd.DataFrame(found.options.sign * values, found.maxima.index, found.maxima.columns)
        for name, values in zip(durations.duration, durations.values, strict=True)
    }


@pytest.mark.parametrize("seed", range(24))
def test_rolling_maxima_are_those_of_pandas(seed, tmp_path, monkeypatch):
    """Across gaps, missing times, slabs, files in any order, and the ends of years and seasons."""
    rng = np.random.default_rng(seed)
    step, hours = [("D", 24), ("6h", 6)][seed % 2]
    is_summed, is_upper, is_winter, completeness = *(rng.random(3) < 0.6), rng.choice([0, 0.7])
    times = pd.date_range("1999-11-20", "2002-03-10", freq=step, name="time")
    values = rng.gamma(0.5, 8, (len(times), 4)).round(1)
    # Storms at the turn of the year, and at the start of the season.
    values[np.isin(times.strftime("%m%d"), ["1231", "0101", "1130", "1201"])] *= 4
    values[rng.random(values.shape) < 0.02] = np.nan
    whole = pd.DataFrame(values, times, pd.Index(list("abcd"), name="site"))
    present = whole[rng.random(len(times)) > 0.01]
    pieces = np.split(
        np.arange(len(present)),
        np.sort(rng.choice(np.arange(30, len(present) - 30, 30), 3, replace=False)),
    )
    for name, rows in zip(rng.permutation(4), pieces, strict=True):
        if seed % 3:
            xr.DataArray(present.iloc[rows], name="v").to_netcdf(tmp_path / f"{name}.nc")
        else:
            present.iloc[rows].to_csv(tmp_path / f"{name}.csv")
    slab = int(rng.choice([3, 30, 500])) * 24 // hours
    monkeypatch.setattr("ebfcore.io.netcdf.files.SLAB_VALUES", slab)
    lengths = [1, *np.sort(rng.choice(np.arange(2, 12), 2, replace=False))]
    found = read_file(
        tmp_path,
        durations=[f"{n * hours}h" for n in lengths],
        duration_statistic="sum" if is_summed else "mean",
        tail="upper" if is_upper else "lower",
        block="djf" if is_winter else "year",
        completeness=completeness,
        missing=[],
    )
    for length, maxima in zip(lengths, by_duration(found).values(), strict=True):
        rolled = present.reindex(
            pd.date_range("1999", "2003", freq=step, inclusive="left")
        ).rolling(length)
        rolled = rolled.sum() if is_summed else rolled.mean()
        rolled = rolled[rolled.index.month.isin([12, 1, 2])] if is_winter else rolled
        blocks = rolled.groupby(rolled.index.year + (is_winter & (rolled.index.month == 12)))
        expected = (blocks.max() if is_upper else blocks.min()).where(
            blocks.count().div(blocks.size(), axis=0) >= completeness
        )
        np.testing.assert_allclose(maxima, expected.loc[maxima.index], rtol=1e-9, atol=1e-9)
        assert expected.drop(maxima.index).isna().all(axis=None)


@pytest.mark.parametrize(
    ("name", "unit", "factor", "shown"),
    [
        ("rain", "mm", 3, "mm"),
        ("pr", "kg m-2 s-1", 3 * 86_400, "mm"),
        ("v", "mm", 3, "mm"),
        ("flow", "mm/day", 1, "mm/day"),
        ("v", "degC", 1, "degC"),
    ],
)
def test_rain_is_summed_and_flow_and_temperature_are_averaged(name, unit, factor, shown):
    dry = RAIN.where(RAIN > 1, 0)
    found = read_file(xr.DataArray(dry, name=name, attrs={"units": unit}), durations=["3d"])
    np.testing.assert_allclose(
        found.maxima, factor * dry.rolling(3).mean().groupby(dry.index.year).max()
    )
    assert found.maxima.attrs["unit"] == shown


def test_a_factor_is_applied_only_if_asked_and_a_duration_between_steps_gets_those_around_it():
    plain = read_file(long_table(RAIN), durations=["1d", "36h"])
    assert (list(plain.durations.duration), list(plain.durations.asked)) == (
        ["1d", "2d"],
        ["1d", "36h"],
    )
    assert "No factor was applied" in said(plain)
    raised = read_file(long_table(RAIN), durations=["1d", "36h"], duration_factors={"24h": 1.13})
    np.testing.assert_allclose(raised.durations.values, plain.durations.values * [[[1.13]], [[1]]])


DEPTHS = pd.DataFrame(
    [
        (site, year, name, hours, 10 * hours**0.3 + year - 2000)
        for site in "ab"
        for year in (2001, 2002)
        for name, hours in [("30 min", 0.5), ("2h", 2), ("1-d", 24)]
    ],
    columns=["site", "year", "duration", "hours", "depth"],
).drop(index=0)
TABLE = DEPTHS.drop(columns="hours")


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (TABLE, {}),
        (TABLE.drop(columns="duration").assign(**{"duration (min)": 60 * DEPTHS["hours"]}), {}),
        (
            TABLE.drop(columns="depth").assign(intensity=DEPTHS["depth"] / DEPTHS["hours"]),
            {"units": "mm/h"},
        ),
        (TABLE.assign(depth=DEPTHS["depth"] / DEPTHS["hours"]), {"units": "mm/h"}),
    ],
)
def test_a_table_of_depths_or_intensities(table, options):
    found = read_file(table, pd.DataFrame({"site": ["a", "b"], "x": [0, 1], "y": 0}), **options)
    assert list(found.durations.duration) == ["30min", "2h", "24h"]
    expected = DEPTHS.pivot(index="year", columns=["hours", "site"], values="depth")
    for hours, maxima in zip([0.5, 2, 24], by_duration(found).values(), strict=True):
        np.testing.assert_allclose(maxima, expected[hours][["a", "b"]])
    np.testing.assert_allclose(found.maxima, expected[24])
    assert (found.durations.are_depths, found.dataset().unit) == (True, "mm" if options else "")


def test_durations_are_chosen_from_a_table_and_where_still_picks_one(tmp_path):
    write(tmp_path, {f"{hours}.csv": TABLE[DEPTHS["hours"] == hours] for hours in (0.5, 2, 24)})
    found = read_file(tmp_path, durations=["1h"], main_duration="120min", drop={"b": [2002]})
    assert list(found.durations.duration) == ["30min", "120min"]
    assert np.isnan(found.durations.values[:, 1, 1]).all()
    assert not read_file(TABLE, where={"duration": "2h"}).durations


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        (RAIN, {"durations": ["1h"]}, "a value every day, so `durations` cannot have 1h"),
        (RAIN, {"durations": ["3 weeks"]}, "a number with min, h or d"),
        (RAIN, {"durations": ["0h"]}, "a number with min, h or d"),
        (RAIN, {"duration_factors": {"1d": 1.1}}, "needs `durations`"),
        (TABLE, {"durations": ["2d"]}, "30min, 2h, 24h, and not 2d"),
        (TABLE, {"main_duration": "1h"}, "`main_duration` must be one of them"),
        (
            TABLE.query("duration == '2h'").drop(columns="duration"),
            {"durations": ["1h", "2h"]},
            "needs daily or finer series",
        ),
    ],
)
def test_a_duration_that_the_data_cannot_give_is_refused(source, options, words):
    with pytest.raises(InputError, match=words):
        read_file(source, **options)


@pytest.mark.parametrize("as_grid", [False, True])
def test_drop_takes_the_windows_that_run_into_the_next_year(as_grid, rng):
    days = pd.date_range("1990", "1993-12-31", name="date")
    rain = pd.DataFrame(rng.gamma(0.5, 8, (len(days), 2)), days, pd.Index(["a", "b"], name="site"))
    rain.loc["1991-12-31"] = 700, 800
    given = rain.stack().to_xarray() if as_grid else rain
    sites = pd.DataFrame({"site": ["a", "b"], "x": [0, 1], "y": 0})
    found = read_file(given, sites, durations=["3d"], units="mm", drop={"a": [1991]})
    rain.loc["1991", "a"] = np.nan
    expected = rain.rolling(3).sum().groupby(days.year).max()
    np.testing.assert_allclose(found.maxima, expected)
    assert "Values that `drop` left out: 1 at a." in found.notes
