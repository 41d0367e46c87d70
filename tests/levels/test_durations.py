"""Depth-duration-frequency curves, against a truth in which depth is a power of the duration."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ebfcore
from ebfcore.levels.durations import uncrossed

pytestmark = pytest.mark.filterwarnings("ignore")
HOURS = {"1h": 1, "3h": 3, "24h": 24, "3d": 72}
LEVELS = ["mean", "lower", "upper", "predictive"]
GROWTH = stats.genextreme(-0.1, 1, 0.3)
YEARS = np.arange(1971, 2021)
RNG = np.random.default_rng(1)
SITES = pd.DataFrame(
    {"site": [f"s{n:02}" for n in range(60)], "x": RNG.random(60), "y": RNG.random(60)}
)
# Sizes have no pattern, so that only a site's other durations can tell its size.
SIZES = pd.Series(20 * np.exp(RNG.normal(0, 0.4, 60)), SITES["site"])


def truth(rows):
    rise = np.exp(0.006 * (rows["time"] - 1995))
    return (
        SIZES[rows["site"]].to_numpy()
        * rows["hours"] ** 0.3
        * GROWTH.isf(1 / rows["return_period"])
        * rise
    )


def maxima():
    """Ten sites lack the short durations, five the long ones, and 1h has only the last 20 years."""
    rng = np.random.default_rng(2)
    rows = pd.MultiIndex.from_product(
        [YEARS, SITES["site"], HOURS], names=["time", "site", "duration"]
    ).to_frame(False)
    storms = 0.95 * rng.normal(size=len(rows) // 4).repeat(4) + 0.312 * rng.normal(size=len(rows))
    rows = rows.assign(hours=rows["duration"].map(HOURS), return_period=1 / stats.norm.sf(storms))
    rows["rain"] = truth(rows)
    is_short = rows["hours"] < 24
    absent = (is_short & (rows["site"] < "s10")) | (~is_short & (rows["site"] >= "s55"))
    rows = rows[~absent & ((rows["hours"] > 1) | (rows["time"] > 2000))]
    return rows.rename(columns={"time": "year"})[["site", "year", "duration", "rain"]]


@pytest.fixture(scope="module")
def fit():
    return ebfcore.fit(maxima(), SITES, L=2, progress=False)


def assert_uncrossed(table):
    wide = table.pivot(index=["time", "site", "return_period"], columns="hours", values=LEVELS)
    depths = wide.to_numpy().reshape(len(wide), 4, -1)
    assert (np.diff(depths) >= 0).all()
    assert (np.diff(depths / np.unique(table["hours"])) <= 0).all()


def test_levels_are_near_the_truth_also_where_a_site_lacks_the_duration(fit):
    table = fit.table("duration_levels").query("time == 2020")
    assert len(table) == 60 * 4 * 2
    assert (~table["has_record"]).sum() == 15 * 2 * 2
    errors = np.log(table["mean"] / truth(table))
    # The neighbours alone would leave 0.4.
    assert (errors**2).groupby(table["has_record"]).mean().max() ** 0.5 < 0.1
    assert ((table["lower"] < truth(table)) & (truth(table) < table["upper"])).groupby(
        table["has_record"]
    ).mean().min() > 0.88
    np.testing.assert_allclose(table["intensity"] * table["hours"], table["mean"])
    assert_uncrossed(fit.table("duration_levels"))


def test_the_main_duration_is_that_of_return_levels_and_all_share_its_trend(fit):
    table = fit.table("duration_levels").query("has_record")
    both = table.query("duration == '24h'").merge(
        fit.return_levels(), on=["time", "site", "return_period"]
    )
    assert len(both) == 55 * 4
    np.testing.assert_allclose(both.filter(like="_x"), both.filter(like="_y"), rtol=1e-9)
    ends = table.pivot(index=["site", "return_period", "hours"], columns="time", values="mean")
    rises = (ends[2020] / ends[1971]).unstack().dropna()
    np.testing.assert_allclose(rises, rises[[24] * 4], rtol=0.01)


def test_durations_in_between_are_interpolated_and_none_is_extrapolated(fit):
    place = pd.DataFrame({"site": ["bridge"], "x": [0.5], "y": [0.5]})
    table = fit.duration_levels(50, ["3h", "510min", "1d"], at=place)
    assert_uncrossed(table)
    low, between, high = table.query("time == 2020")["predictive"]
    assert between == pytest.approx(low * (high / low) ** (np.log(8.5 / 3) / np.log(8)))
    assert high == pytest.approx(fit.return_levels(50, at=place)["predictive"].iloc[-1])
    with pytest.raises(
        ebfcore.InputError, match="from 1h to 3d, and '30min' is no duration in that"
    ):
        fit.duration_levels(durations="30min")


@pytest.mark.parametrize(("is_upper", "are_amounts"), [(True, True), (True, False), (False, True)])
def test_clipping_leaves_no_crossing_and_keeps_the_anchor_and_the_order(is_upper, are_amounts, rng):
    hours, anchors = np.array([0.1, 1, 2, 24, 48]), rng.integers(5, size=200)
    means = np.sort(rng.lognormal(0, 1.5, (5, 200, 4)))
    found = uncrossed(means, hours, anchors, is_upper, are_amounts)
    assert (np.diff(found, axis=0) * (1 if is_upper else -1) <= 0).all()
    assert (np.diff(found * hours[:, None, None], axis=0) >= 0).all() == are_amounts
    assert (np.diff(found) >= 0).all()
    np.testing.assert_array_equal(found[anchors, np.arange(200)], means[anchors, np.arange(200)])
    np.testing.assert_allclose(uncrossed(found, hours, anchors, is_upper, are_amounts), found)


def test_screening_finds_a_slip_in_a_duration_other_than_the_main_one():
    table = maxima()
    table.loc[table.eval("site == 's20' and year == 2010 and duration == '1h'"), "rain"] *= 10
    with pytest.warns(
        UserWarning, match="Likely mistake at site s20. In 2010 it has .* over 1h, but"
    ):
        found = ebfcore.fit(table, SITES, L=[1, 2], levels=False).screening()
    assert found.query("check == 'durations' and severity == 'error'")["site"].tolist() == ["s20"]


def test_low_flows_rise_with_the_duration_and_a_sparse_duration_is_named():
    table = maxima()
    table = table.assign(flow=1e4 / table.pop("rain") * table["duration"].map(HOURS) ** 0.4)
    table = table[(table["duration"] != "3d") | (table["site"] < "s02")]
    with pytest.warns(UserWarning, match="Too few gauges have maxima over 3d"):
        levels = ebfcore.fit(table, SITES, L=2, tail="lower").table("duration_levels")
    assert levels["intensity"].isna().all()
    wide = levels.pivot(
        index=["time", "site", "return_period"], columns="hours", values="predictive"
    )
    assert list(wide) == [1, 3, 24]
    assert (np.diff(wide) >= 0).all()
    assert (wide[24] / wide[1]).median() == pytest.approx(24**0.1, rel=0.15)
