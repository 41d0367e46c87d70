from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from ebfcore.levels.changes import Moment, changes
from ebfcore.levels.draws import Margins, quantile_table
from ebfcore.levels.held_out import score_levels
from ebfcore.levels.lmoments import sample_lmoments
from ebfcore.levels.pooled.fitting import fit_pooled
from ebfcore.levels.pooled.level_model import Pooled, PooledFit
from ebfcore.levels.pooled.places import FieldKriging
from ebfcore.levels.sizes import amounts_score, is_mappable, sizes_differ
from ebfcore.levels.summaries import return_levels
from ebfcore.numerics.distributions import gev
from ebfcore.pipeline import levels as steps
from ebfcore.risk.events import looked_up
from tests.helpers import make_dataset, run_on
from tests.levels.networks import errors_off, inputs_of, last_levels, network

RAIN = stats.genextreme(-0.1, np.full(30, 30.0), 8)


def rivers(rng, n_sites=60):
    sizes = np.exp(2 * rng.normal(size=n_sites))
    return sizes, stats.genextreme(-0.15, sizes, 0.4 * sizes)


@pytest.mark.parametrize("shape", [-0.2, 0.15])
def test_intervals_allow_for_the_dependence_between_sites_and_are_not_far_too_wide(shape, rng):
    """Were these sites taken as independent, a third to a half of the intervals would miss."""
    distribution = stats.genextreme(-shape, np.full(60, 30.0), 8)
    truth = distribution.isf(0.02)
    n_networks = 30
    covered, errors = [], []
    for _ in range(n_networks):
        table = last_levels(inputs_of(network(rng, distribution, shared=0.9), trend=False))
        covered.append((table["lower"] < truth) & (truth < table["upper"]))
        errors.append(errors_off(table, truth))
    # Each network counts as one case, since its sites err together.
    assert np.mean(covered) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / n_networks)
    # So few cases cannot tell a coverage of 95% from 100%, but the errors' size can: under exact
    # intervals they are half-normal. For sites as alike as these, intervals may be wider by half.
    exact = stats.halfnorm.mean()
    tolerance = 3 * stats.halfnorm.std() / np.sqrt(n_networks)
    assert (exact - tolerance) / 1.5 < np.mean(errors) < exact + tolerance


def test_short_records_give_levels_that_are_exceeded_as_often_as_they_say(rng):
    distribution = stats.genextreme(0.2, rng.normal(30, 9, 600), np.exp(rng.normal(0, 0.5, 600)))
    margins = fit_pooled(inputs_of(network(rng, distribution, 20, shared=0), trend=False), rng)
    chances = distribution.sf(margins.predictive_level(100, np.ones(1)))
    # The error of the common shape, about 0.01, moves all the chances by a tenth.
    assert chances.mean() == pytest.approx(0.01, abs=3 * np.hypot(stats.sem(chances), 0.001))


def test_rivers_are_pooled_by_their_index_flood(rng):
    _, distribution = rivers(rng)
    data = network(rng, distribution, shared=0)
    assert sizes_differ(data)
    assert not is_mappable(data)
    table, truth = last_levels(inputs_of(data)), distribution.isf(0.02)
    alone = gev.quantile(0.98, *sample_lmoments(data.values).gev())
    assert np.log(table["mean"] / truth).std() < 0.6 * np.log(alone / truth).std()
    assert errors_off(table, truth).max() < 4


def test_temperatures_are_not_relative_however_far_apart(rng):
    assert not sizes_differ(
        make_dataset(np.linspace(3, 40, 30) + rng.random((40, 30)), rng.random((30, 2)))
    )


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("shape", "places"), [(-0.25, (9, 12)), (-0.2, (6, 16)), (0, (5, 16))])
def test_mild_winters_with_no_unit_are_not_amounts(shape, places, sign, rng):
    data = network(rng, stats.genextreme(-shape, np.linspace(*places, 30), 1.7))
    assert amounts_score(replace(data, values=sign * data.values, sign=sign)) == 0


def test_low_flows_are_amounts_though_they_are_not_skewed(rng):
    sizes = np.exp(rng.normal(3, 1, 30))
    data = network(rng, stats.norm(sizes, 0.2 * sizes))
    assert amounts_score(replace(data, values=-data.values, sign=-1)) == -1


def test_a_slip_leaves_amounts_as_they_are_but_a_site_below_zero_does_not(rng):
    data = network(rng, RAIN)
    data.values[:5, 0] = -1
    assert amounts_score(data) == 1
    data.values[:, 0] = rng.gumbel(-30, 3, 50)
    assert amounts_score(data) == 0


def test_low_flows_stay_above_zero(rng):
    sizes, _ = rivers(rng, 30)
    distribution = stats.weibull_min(2.5, scale=sizes)
    data = network(rng, distribution)
    table = last_levels(inputs_of(replace(data, sign=-1), -data.values), 20)
    assert table["lower"].min() >= 0
    assert errors_off(table, distribution.ppf(0.05)).max() < 4


@pytest.mark.parametrize("fault", ["gaps", "zeros", "rounded", "outlier", "threshold"])
def test_flawed_records_keep_their_levels(fault, rng):
    data = network(rng, RAIN)
    values, truth = data.values, RAIN.isf(0.02)
    if fault == "gaps":
        values[rng.random(values.shape) < 0.5] = np.nan
    if fault == "zeros":
        values, truth = (values - 35).clip(0), truth - 35
    if fault == "rounded":
        values = 12 * np.round(values / 12)
    if fault == "outlier":
        values[3, 4], truth[4] = 1e4, np.nan
    if fault == "threshold":
        values = np.where(values < 30, values**3 / 900, values)
    table = last_levels(inputs_of(data, values, threshold=0.6 if fault == "threshold" else None))
    assert errors_off(table, truth).max() < 4
    assert ((table["upper"] - table["lower"]) / RAIN.isf(0.02)).median() < 0.8


def test_the_shape_varies_only_where_the_data_say_so(rng):
    points, spreads = rng.random((100, 2)), []
    for slope in (0, 0.4):
        shape = slope * (points[:, 0] - 0.5)
        data = network(rng, stats.genextreme(-shape, 30, 8), points=points)
        [found] = fit_pooled(inputs_of(data), rng).best().shape
        assert (found - shape).std() < 0.05
        spreads.append(found.std())
    assert spreads[1] > 0.07 > 0.03 > spreads[0]


def test_a_real_trend_is_followed_and_its_pattern_found(rng):
    points, time = rng.random((60, 2)), np.linspace(0, 1, 50)[:, None]
    rise = 4 + 20 * points[:, 0]
    distribution = stats.genextreme(0.1, 30 + rise * time, 5)
    inputs = inputs_of(network(rng, distribution, points=points))
    assert errors_off(last_levels(inputs), distribution.isf(0.02)[-1]).max() < 4
    margins = fit_pooled(inputs, rng)
    table = changes("start", *(Moment(inputs, margins, year) for year in (1950, 1999)))
    less = table[table["quantity"] == "level10_less_network"]
    assert errors_off(less, rise - rise.mean()).max() < 4
    assert np.corrcoef(less["mean"], rise)[0, 1] > 0.9


def test_changes_are_the_differences_of_the_levels(rng):
    _, distribution = rivers(rng, 30)
    data = network(rng, distribution)
    inputs = inputs_of(data, data.values * np.linspace(1, 1.5, 50)[:, None])
    run = run_on(inputs.data, return_periods=[10])
    steps.level_fit.assume(run, period := Pooled(lambda: rng).fit(inputs), "all")
    first, last = steps.return_levels(run)["mean"].to_numpy().reshape(2, -1)
    change = steps.changes(run).set_index("quantity")["mean"]
    np.testing.assert_allclose(change["level10"], last - first)
    np.testing.assert_allclose(change["level10_percent"], 100 * (last / first - 1))
    headline = (
        steps.level_parameters(run).set_index("parameter").loc[["mean_change_level10_percent"]]
    )
    assert headline["estimate"].item() == pytest.approx(100 * np.mean(last / first - 1))
    assert errors_off(headline, 50).item() < 4
    table = quantile_table(period.fitted, inputs.terms(np.array([1999]))[0])
    simulated = looked_up(table.T, np.full((30, 1), stats.gumbel_r.isf(0.1)))
    np.testing.assert_allclose(simulated[0], last, rtol=1e-3)


def test_a_threshold_leaves_a_small_river_its_floods(rng):
    _, distribution = rivers(rng)
    table = last_levels(inputs_of(network(rng, distribution), threshold=0.9, trend=False), 10)
    # Five exceedances place a level to about a fifth.
    assert np.abs(np.log(table["mean"] / distribution.isf(0.1))).max() < 4 * 0.2


def test_a_fit_that_is_stopped_early_says_so(rng, monkeypatch):
    inputs = inputs_of(network(rng, RAIN))
    assert fit_pooled(inputs, rng).warnings() == []
    monkeypatch.setattr("ebfcore.levels.pooled.fisher_scoring._MOST_ROUNDS", 1)
    assert "has not converged at" in fit_pooled(inputs, rng).warnings()[0]


def test_an_ungauged_river_is_predicted_from_its_area(rng):
    sizes, _ = rivers(rng, 200)
    area = (np.log(sizes) + rng.normal(0, 0.3, 200))[:, None]
    distribution = stats.genextreme(-0.15, sizes, 0.4 * sizes)
    everything, gauged = inputs_of(network(rng, distribution), trend=False), np.arange(200) < 80
    covariates = replace(everything.covariates, site_covariate=np.array(["area"]), by_site=area)
    inputs = replace(everything, data=everything.data.at_sites(gauged), covariates=covariates)
    places = everything.data.at_sites(~gauged)
    there = FieldKriging(inputs, fit_pooled(inputs, rng), rng)(places, area[~gauged])
    table, truth = (
        return_levels(inputs, there, places, [1999], [50]),
        distribution.isf(0.02)[~gauged],
    )
    assert np.mean((table["lower"] < truth) & (truth < table["upper"])) > 0.85
    assert np.log(table["upper"] / table["lower"]).median() < 1.5 * 3.92 * 0.3


def test_held_out_years_are_scored_by_fits_that_have_not_seen_them(rng):
    data, seen = network(rng, RAIN, n_years=90), []

    class Truth:
        name = "truth"

        def fit(self, training, part):
            seen.append(training.data.time)
            ones = np.ones((1, 1, 30))
            return PooledFit(training, Margins(30 * ones, np.log(8) * ones, np.full(1, 0.1)))

    table = score_levels(inputs_of(data, trend=False), [Truth()], [10]).table
    np.testing.assert_array_equal(seen, data.time.reshape(30, 3).T)
    scores, excess = table.set_index(["method", "score"])["mean"], data.values - RAIN.isf(0.1)
    losses = np.where(excess > 0, 0.9 * excess, -0.1 * excess) / stats.lmoment(data.values, 2)
    assert scores["truth", "quantile"] == pytest.approx(losses.mean())
    assert scores["truth_predictive", "exceedance"] == pytest.approx((excess > 0).mean())
    assert scores["truth", "ratio"] < scores["regional", "ratio"] == 1 < scores["site", "ratio"]


def test_a_covariate_of_one_year_does_not_stop_the_scores(rng):
    inputs = inputs_of(network(rng, RAIN, n_years=10))
    eruption = {"time_covariate": np.array(["eruption"]), "by_time": np.eye(10)[:, 3:4]}
    covariates = replace(inputs.covariates, time=inputs.data.time, **eruption)
    table = score_levels(replace(inputs, covariates=covariates), [Pooled(lambda: rng)], [10]).table
    assert np.isfinite(table[["mean", "se"]]).all(axis=None)
