"""The trend that is taken out before ranking."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import ebfcore
from ebfcore.data.ranks import to_frechet
from ebfcore.data.trend import Trend
from ebfcore.dependence.estimators import ADJUSTED
from ebfcore.pipeline import ranks as steps
from tests.helpers import default_ranks, make_dataset, run_on
from tests.risk.warming import as_frames, temperatures

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
POINTS = np.random.default_rng(1).uniform(0, 100, (40, 2))
ELAPSED = np.linspace(0, 1, 60)[:, None]
# The standard error of the mean coefficient of 40 independent sites over 60 years.
ERROR = 0.13 / np.sqrt(780)


def mean_coefficient(ranks):
    return ADJUSTED.of_all_pairs(ranks.values)[0][np.triu_indices(len(ranks.site), 1)].mean()


def fold_of(data, name="all", covariates=None, **settings):
    run, found = (
        run_on(data, covariates, **settings),
        ("trend", "ranks", "held_out", "training_values"),
    )
    return SimpleNamespace(**{step: getattr(steps, step)(run, "all", name) for step in found})


@pytest.mark.parametrize("kind", ["warming", "growth", "falling minima"])
def test_independent_sites_that_share_a_trend_stay_independent(kind, rng):
    noise = rng.gumbel(size=(60, 40))
    data = {
        "warming": make_dataset(30 + noise + 5 * ELAPSED, POINTS, unit="degC"),
        "growth": make_dataset(np.geomspace(1, 1000, 40) * (4 + noise) * 3**ELAPSED, POINTS),
        "falling minima": make_dataset(noise + 4 * ELAPSED, POINTS, unit="degC", sign=-1),
    }[kind]
    assert mean_coefficient(default_ranks(data)) == pytest.approx(2, abs=4 * ERROR)
    raw = default_ranks(data, detrend=False)
    np.testing.assert_array_equal(raw.values, to_frechet(data.values))
    assert mean_coefficient(raw) < 1.7


def test_the_trend_is_that_of_the_levels_whatever_they_follow(rng):
    index = rng.normal(size=(60, 1))
    frames = as_frames(temperatures(POINTS, 60, rng) + 2 * index, POINTS, 3)
    table = pd.DataFrame({"year": frames[0].index, "index": index[:, 0]})
    gev = {"time_covariates": table, "times": [1950, 1980, 2009]}
    fit = ebfcore.fit(*frames, units="degC", gev=gev)
    levels = fit.return_levels(10).pivot(index="time", columns="site", values="mean")
    steady = steps.trend(fit._run, "all", "all").at_rows(levels.index - 1950)
    assert np.ptp(levels, axis=0).min() > 1
    assert np.ptp((levels - steady.shift) / steady.stretch, axis=0).max() < 1e-3


def test_without_a_trend_in_the_levels_only_detrend_takes_one_out(rng):
    data = make_dataset(rng.gumbel(size=(60, 40)) + 5 * ELAPSED, POINTS, unit="degC")
    for settings in ({"gev": {"trend": False}}, {"estimator": "madogram"}):
        np.testing.assert_array_equal(
            default_ranks(data, **settings).values, to_frechet(data.values)
        )
        assert mean_coefficient(default_ranks(data, detrend=True, **settings)) > 2 - 4 * ERROR


@pytest.mark.parametrize("kind", ["zeros", "dry minima", "capped", "rounded"])
def test_ties_are_not_broken_in_the_order_of_time(kind, rng):
    noise = rng.gumbel(size=(60, 40)) + 0.2 * ELAPSED
    values = {
        "zeros": np.maximum(noise - 1, 0),
        "dry minima": -np.maximum(1 - noise, 0),
        "capped": np.minimum(99 + noise, 100),
        "rounded": np.round(30 + noise / 2),
    }[kind]
    data = make_dataset(values, POINTS, sign=-1 if kind == "dry minima" else 1)
    fold = fold_of(data)
    assert np.ptp(fold.trend.shift) + np.ptp(fold.trend.stretch) > 0
    for site, column in enumerate(values.T):
        is_tied = column == pd.Series(column).mode()[0]
        assert np.ptp(fold.ranks.values[is_tied, site]) == 0


def test_a_network_with_no_trend_keeps_its_dependence(rng):
    changes = []
    for _ in range(5):
        data = make_dataset(temperatures(POINTS / 5, 60, rng), POINTS, unit="degC")
        changes.append(mean_coefficient(default_ranks(data)) - mean_coefficient(data))
    # A line takes one of 59 degrees of freedom from what sites share, which is under 0.5 here.
    assert np.abs(np.mean(changes)) < 2 * 0.5 / 59


@pytest.mark.parametrize("holdout", ["values", "sites"])
def test_no_fold_sees_its_held_out_values(holdout, rng):
    data = make_dataset((temperatures(POINTS, 60, rng) + 3 * ELAPSED).round(1), POINTS)
    fold = fold_of(data, "fold2", holdout=holdout)
    hidden = np.isnan(fold.training_values.values)
    changed = replace(data, values=data.values + hidden * rng.exponential(9, hidden.shape))
    other = fold_of(changed, "fold2", holdout=holdout)
    np.testing.assert_array_equal(fold.ranks.values, other.ranks.values)
    np.testing.assert_array_equal(fold.held_out.values[hidden], data.values[hidden])
    years = np.broadcast_to(ELAPSED, hidden.shape)[hidden]
    slope = np.corrcoef(years, np.exp(-1 / fold.held_out.frechet[hidden]))[0, 1]
    assert abs(slope) < 0.2 < np.corrcoef(years, data.values[hidden])[0, 1]


def test_predictions_get_their_years_trend_back_and_zeros_stay():
    trend = Trend(np.array([[1.0], [-1]]), np.array([[2.0], [0.5]]), lowest=0)
    restored = trend.restored(np.array([[-3.0, 0, 1, 4]] * 2), np.arange(2), np.zeros(2, int))
    np.testing.assert_array_equal(restored, [[0, 0, 3, 9], [0, 0, 0, 1]])


def test_joint_risk_is_the_same_with_and_without_warming(rng):
    values = temperatures(POINTS, 70, rng)
    risks = [
        ebfcore.fit(*as_frames(values, POINTS, warming), units="degC", detrend=detrend)
        .joint_risk(return_periods=10)
        .query("model == 'adaptive' and k == 12")
        .iloc[0]
        for warming, detrend in [(0, False), (5, None), (5, False)]
    ]
    assert risks[1]["probability"] / risks[0]["probability"] == pytest.approx(1, abs=1 / 3)
    assert risks[2]["lower"] > risks[0]["upper"]


def test_storms_and_their_checks_are_free_of_the_warming_too(rng):
    days = pd.date_range("1971", "2000-12-31", name="date")
    days = days[days.month.isin([6, 7, 8])]
    values, sites = as_frames(25 + rng.normal(size=(len(days), 12)), POINTS[:12], 4)
    found = {}
    for detrend in (None, False):
        fit = ebfcore.fit(
            values.set_axis(days), sites, units="degC", block="jja", storms=True, detrend=detrend
        )
        late = fit.table("storms").query("year > 1985")["n_over_2"].sum() / (12 * 15)
        found[detrend] = late, fit.conditional("s000", 2)["probability"].mean()
    # Independent sites have the 2-year level of one storm in 2% of another's.
    assert found[None][0] == pytest.approx(0.5, abs=4 * 0.5 / np.sqrt(12 * 15))
    assert found[False][0] > 0.9
    assert found[None][1] < 0.05 < found[False][1]


def test_a_restored_value_keeps_under_its_records_cap():
    record = np.r_[90:100, [100] * 5].astype(float)[:, None]
    trend = Trend(np.full(record.shape, 3.0), np.ones(record.shape))
    found = trend.restored(np.array([[95.0, 99, 100]]), 0, np.array([0]), record)
    assert found.tolist() == [[98, 100, 100]]
