from dataclasses import replace
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from ebfcore.data.ranks import to_uniform
from ebfcore.dependence.estimators import Estimator
from ebfcore.levels.draws import Margins
from ebfcore.numerics import geometry
from ebfcore.numerics.distributions import max_stable
from ebfcore.risk.check import checked_groups, compare_counts, misfit_warnings
from ebfcore.risk.events import SimulatedYears, events_in_memory
from ebfcore.risk.fields import Noise
from ebfcore.risk.joint import conditional_table, observed_rates, together_table
from ebfcore.risk.places import nugget_range
from ebfcore.risk.storms.declustering import Days
from ebfcore.risk.storms.events import SimulatedStorms
from ebfcore.risk.storms.fitting import _clustering, tail_correlations
from ebfcore.risk.storms.rarity import Rarity, extent_return_periods, storm_table
from ebfcore.risk.storms.rates import check_years, joint_risks, rates_of_at_least_k
from tests.helpers import default_storm_fit, make_dataset
from tests.risk.models import ranked, storm_fit, storms_of


def days_of(values, points, length=100):
    """Days in seasons of that length, one in each year of 365 days."""
    years, within = np.divmod(np.arange(len(values)), length)
    data = replace(make_dataset(values, points), time=365 * years + within, calendar="noleap")
    return Days(data, 1970 + years)


@pytest.mark.parametrize(("window", "length"), [(1, 50), (3, 365), (7, 90), (30, 365)])
def test_storms_are_those_of_the_definition(window, length, rng):
    values = rng.gamma(0.5, 4, (4 * length, 6)).round(1) * (rng.random((4 * length, 6)) < 0.6)
    values[rng.random(values.shape) < 0.1] = np.nan
    storms = days_of(values, rng.random((6, 2)), length).storms(window)

    frame = pd.DataFrame(values)
    year, within = np.divmod(frame.index, length)
    day = 365 * year + within
    severity = ((1 - frame.rank() / (frame.count() + 1)) ** -0.5).sum(axis=1)
    peaks = []
    for row in severity.sort_values(ascending=False, kind="stable").index:
        if all(abs(day[row] - day[peak]) >= window for peak in peaks):
            peaks.append(row)
    nearest = [
        min(peaks, key=lambda peak: (year[peak] != year[row], abs(day[peak] - day[row])))
        for row in frame.index
    ]
    np.testing.assert_array_equal(storms.time, np.sort(day[peaks]))
    np.testing.assert_array_equal(storms.values, frame.groupby(np.array(nearest)).max())
    yearly = np.fmax.reduceat(storms.values, storms.year_starts)
    np.testing.assert_array_equal(yearly, frame.groupby(year).max())


def gumbel_levels(storms, location, scale):
    """A stand-in for fitted levels, with Gumbel distributions and two draws of their locations."""
    locations = np.add.outer([-1, 1], location)[:, None]
    margins = Margins(locations, 0 * locations + np.log(scale), np.zeros(2))
    inputs = SimpleNamespace(data=storms, terms=lambda years: np.ones((len(years), 1)))
    return SimpleNamespace(inputs=inputs, fitted=margins)


def test_the_table_gives_a_planted_storm_its_rarity_and_counts_as_the_rates_do(rng):
    values = rng.exponential(size=(2600, 8))
    values[1210, :5], values[1211, 5] = [50, 60, 99.5, 50, 50], 50
    # The gauge with the rarest value has the shortest record.
    values[1500:, 1] = np.nan
    storms = days_of(values, rng.random((8, 2))).storms(3)
    levels = gumbel_levels(storms, np.full(8, 10.0), np.array([10, 5, 20, 10, 10, 10, 10, 10]))
    rates = (
        pd.DataFrame({"rate": 0.5 ** np.arange(8)})
        .eval("lower = rate / 2")
        .eval("upper = rate * 4")
    )
    table = storm_table(Rarity(storms, levels), storms, rates)
    row = table.nlargest(1, "severity").iloc[0]
    assert (row["year"], row["date"], row["site"], row["value"]) == (1982, "1982-01-11", "s001", 60)
    assert (row["n_sites"], row["n_over_10"], row["recurrence"]) == (8, 6, 26)
    expected = 1 / stats.gumbel_r.sf(60, [10, 9, 11], 5)
    np.testing.assert_allclose(
        row[["return_period", "lower", "upper"]].astype(float), expected[[0, 2, 1]], rtol=1e-4
    )
    extent = row[["extent_return_period", "extent_lower", "extent_upper"]].astype(float)
    np.testing.assert_allclose(extent, [32, 8, 64])
    observed = observed_rates(storms, np.arange(8), [10])[0]
    np.testing.assert_allclose(observed, [(table["n_over_10"] > k).sum() / 26 for k in range(8)])


def test_the_extent_of_a_storm_allows_for_gauges_that_were_out(rng):
    chances = rng.beta(0.3, 2, (400_000, 1))
    hit = rng.random((400_000, 10)) < chances
    rates = pd.DataFrame({"rate": [(hit.sum(axis=1) > k).mean() for k in range(10)]})
    found = extent_return_periods(
        np.array([0, 3]), np.array([6, 6]), rates.assign(lower=0, upper=1)
    )
    true = (hit[:, :6].sum(axis=1) >= 3).mean()
    assert found.iloc[0].isna().all()
    assert 1 / found["extent_return_period"][1] == pytest.approx(
        true, abs=4 * np.sqrt(true / 400_000)
    )


def test_a_shifted_gauge_is_named_and_a_wider_window_takes_it_in(rng):
    values = rng.exponential(size=(3000, 1)) ** 2 * rng.lognormal(0, 0.2, (3000, 12))
    points = rng.random((12, 2))
    assert len(days_of(values, points).checks(3, lambda storms, _: storms).shifted) == 0
    values[:, 4], values[:, 9] = np.roll(values[:, 4], 1), np.roll(values[:, 9], -1)
    checks = days_of(values, points).checks(3, lambda storms, _: storms)
    assert (list(checks.shifted), list(checks.days_late)) == (["s004", "s009"], [1, -1])
    per_year = checks.table().set_index("window")["storms_per_year"]
    assert per_year[1] == 100
    assert per_year.is_monotonic_decreasing


def test_the_default_window_is_longer_for_persistent_days(rng):
    noise, points = pd.DataFrame(rng.normal(size=(2000, 5))), rng.random((5, 2))
    assert days_of(noise.to_numpy(), points).usual_window() == 3
    assert days_of(noise.ewm(alpha=0.1).mean().to_numpy(), points).usual_window() == 7


def test_the_tail_gives_the_true_coefficients_and_correlations(rng):
    basis, n, share = rng.dirichlet(np.ones(3), 5), 100_000, 0.05
    values = max_stable.simulate(basis, 0.4, n, rng)
    values[rng.random(values.shape) < 0.1] = np.nan
    estimator, pairs = Estimator("exceedances", 1 - share), np.triu_indices(5, 1)
    found = estimator.of_all_pairs(values)[0][pairs]
    error = 0.5 / np.sqrt(0.8 * n * share)
    np.testing.assert_allclose(
        found, max_stable.extremal_coefficients(basis, 0.4)[pairs], atol=4 * error
    )
    np.testing.assert_allclose(estimator.of_pairs(values, *pairs)[0], found, rtol=1e-5)
    truth = 0.9 ** np.abs(np.subtract.outer(range(0, 15, 3), range(0, 15, 3)))
    uniform = to_uniform(rng.multivariate_normal(np.zeros(5), truth, n))
    np.testing.assert_allclose(tail_correlations(uniform, uniform, share), truth, atol=6 * error)


@pytest.mark.parametrize("has_places", [False, True])
@pytest.mark.parametrize("setting", [(3, 0, 0.2), (3, 0.4, -0.3), (3, 1, 0)])
def test_storms_years_and_pairs_match_plain_simulation(setting, has_places, rng):
    fit, n, years = storm_fit([setting] * 2, rng, 5, 0.3), 60_000, 4
    if has_places:
        step = nugget_range(fit.points) / 3
        places = [fit.points[3] + [step, 0], [0.5, 0.5], [0.5, 0.5 + step], [0.5, 0.5]]
        fit = fit.with_places(np.array(places)).at_sites(
            np.array([0, 1, 2, 3, 4, 5, *range(10, 14)])
        )
    chance = fit.chance_of_level(years)
    counts, noise = fit.storms_of(Noise(10, n, rng))
    hit = fit.fitted()(noise) > stats.gumbel_r.isf(chance)
    in_year = pd.DataFrame(hit.T).groupby(np.arange(n).repeat(counts)).any().to_numpy().T
    rates, of_years = ((one.sum(axis=0) > np.c_[:10]).sum(axis=1) / n for one in (hit, in_year))

    found, error = rates_of_at_least_k(fit, fit.settings[:1], [chance, 1e-7], 50_000, rng)
    assert (
        np.abs(found[0, 0, 0] - rates) < 4 * np.hypot(error[0, 0, 0], np.sqrt(1.2 * rates / n))
    ).all()
    estimate = fit.probability(found[0, 0, 0]) + found[1, 0, 0]
    allowed = 4 * np.hypot(error[:, 0, 0].sum(axis=0), np.sqrt(of_years / n))
    assert (np.abs(estimate - of_years) < allowed).all()
    # The mean number of exceedances is known at any level.
    assert found[0, 0, 1].sum() == pytest.approx(5 * 10 * 1e-7, rel=1e-3)

    for site in (3, 7):
        table = conditional_table(fit, np.arange(10), site, years)
        given = np.delete(hit[:, hit[site]].mean(axis=1), site)
        np.testing.assert_allclose(table["probability"], given, atol=2 / np.sqrt(hit[site].sum()))
    table = together_table(fit.at_sites(np.array([3, 7])), [years]).set_index("within")
    both = in_year[[3, 7]].all(axis=0).sum() / n
    assert table.at["year", "probability"] == pytest.approx(both, abs=4 * np.sqrt(both / n))
    both = len(np.unique(np.arange(n).repeat(counts)[hit[[3, 7]].all(axis=0)])) / n
    assert table.at["storm", "probability"] == pytest.approx(both, abs=4 * np.sqrt(both / n))


@settings(max_examples=20, derandomize=True, deadline=None)
@given(
    seed=st.integers(0, 1000),
    share=st.sampled_from([0, 0.05, 0.4, 1]),
    strength=st.floats(-1.2, 1.2),
    per_year=st.floats(4, 120),
    clustering=st.floats(1e-6, 1),
    years=st.floats(1.1, 10_000),
)
def test_no_storm_is_likelier_than_its_year(seed, share, strength, per_year, clustering, years):
    rng = np.random.default_rng(seed)
    fit = storm_fit([(3, share, strength), (3, 0.2, 0), (3, 0, -0.5)], rng, per_year, clustering)
    storms = storms_of(rng.random((40, 10)), fit.points, np.arange(10).repeat(4))
    with (
        patch("ebfcore.risk.storms.rates._DRAWS_RANGE", (500, 500)),
        patch("ebfcore.risk.storms.rates._RESAMPLE_DRAWS_RANGE", (200, 200)),
    ):
        by_year, by_storm = joint_risks(
            storms, ranked(rng.random((10, 10)), fit.points), fit, np.arange(10), [years], rng
        )
    assert (by_storm["probability"] <= by_year["probability"] * (1 + 1e-9)).all()
    assert (by_year.groupby("model")["probability"].diff().dropna() <= 1e-15).all()
    is_reported = by_year["model"] == "adaptive"
    for end in ("lower", "upper"):
        of_storms = fit.probability(by_storm[end][is_reported])
        assert (of_storms <= by_year[end][is_reported] * (1 + 1e-9)).all()


@pytest.mark.parametrize("variance", [1e-6, 0.3])
def test_clustering_in_years_is_recovered(variance, rng):
    fit = storm_fit([(3, 0.3, 0)], rng, 40, variance)
    years = np.arange(1500).repeat(fit.storms_of(Noise(10, 1500, rng))[0].clip(1))
    storms = storms_of(fit.fitted()(Noise(10, len(years), rng)).T, fit.points, years)
    found = _clustering(storms, to_uniform(storms.values), 200, rng)
    assert found[0] == pytest.approx(variance, abs=4 * found.std() + 0.01)


def test_a_fit_covers_a_known_rate_and_its_check_sees_a_wrong_model(rng):
    points, years = rng.random((16, 2)), np.arange(40).repeat(25)
    root = np.linalg.cholesky(np.exp(-geometry.distances(points, points) / 0.8))
    many = rng.standard_normal((500_000, 16)) @ root.T
    storms = storms_of(many[:1000], points, years)
    fit = default_storm_fit(storms, rng)
    maxima = ranked(many[:1000].reshape(40, 25, 16).max(axis=1), points)
    tables = joint_risks(storms, maxima, fit, np.arange(16), [20], rng)
    by_year, table = (one.set_index(["model", "k"]) for one in tables)
    in_year = (many.reshape(-1, 25, 16).max(axis=1) > stats.norm.ppf(0.95 ** (1 / 25))).sum(axis=1)
    hits = (many > stats.norm.isf(-np.log(0.95) / 25)).sum(axis=1)
    for k in (1, 4, 8):
        row = table.loc["adaptive", k]
        true = 25 * (hits >= k).mean()
        assert row["lower"] < true < row["upper"]
        # The model must say more than a count of such storms in the record would.
        assert row["upper"] - row["lower"] < 2 * 1.96 * np.sqrt(true / 40)
        assert row["probability"] == pytest.approx(-np.expm1(-row["rate"]), rel=0.05)
        row = by_year.loc["adaptive", k]
        assert row["lower"] < (in_year >= k).mean() < row["upper"]

    groups = checked_groups(points, {"all": np.arange(16)}, rng)
    for model, is_wrong in ((fit, False), (replace(fit, choices=np.array([[5, 0, -4]])), True)):
        of_storms = compare_counts(storms, {"adaptive": model.fitted()}, groups, rng)
        assert any(misfit_warnings(of_storms, by_storm=True)) == is_wrong
        assert any(misfit_warnings(check_years(maxima, model, groups, rng))) == is_wrong


def simulated_storms(rng, locations, n_years, n_draws=0):
    """Storms at 10 gauges and 2 places, with clustered years and Gumbel maxima of scale 1."""
    fit = storm_fit([(3, 0.4, 0)] * (1 + n_draws), rng, 12, 0.5)
    record = storms_of(rng.exponential(size=(600, 10)), fit.points, np.arange(50).repeat(12))
    fit = fit.with_places(np.array([fit.points[0] + 0.001, [0.5, 0.5]]))
    margins = [
        Margins(locations[:, None, None] + zeros, zeros, 0 * locations)
        for zeros in (np.zeros((len(locations), 1, n_sites)) for n_sites in (10, 2))
    ]
    sites = make_dataset(np.zeros((1, 12)), fit.places.points[fit.places.rows])
    given = (sites, 10, fit, margins, {}, np.ones(1), n_years, n_draws)
    sets = SimulatedStorms(*given, record, True), SimulatedYears(*given)
    return [events_in_memory(one, np.random.default_rng(1)) for one in sets]


def test_yearly_maxima_of_simulated_storms_have_the_return_levels(rng):
    n = 60_000
    events, of_years = simulated_storms(rng, np.array([5.0]), n)
    values, recurrence = events["value"].to_pandas(), events["recurrence"].to_numpy()
    maxima = values.groupby(events["year"].to_numpy()).max()
    is_rare = recurrence >= 0.5
    rare = values.where(is_rare).groupby(events["year"].to_numpy()).max()
    same_years = of_years["value"].to_pandas().loc[rare.index]
    np.testing.assert_allclose(same_years.where(rare.notna()), rare, rtol=2e-3)
    for years in (2, 10, 100):
        shares = (maxima > 5 + stats.gumbel_r.isf(1 / years)).sum() / n
        np.testing.assert_allclose(shares, 1 / years, atol=4 * np.sqrt(1 / years / n))
    for years in (0.5, 20):
        rates = (recurrence >= years).sum(axis=0) / n
        np.testing.assert_allclose(rates, 1 / years, atol=6 * np.sqrt(1 / years / n))
    assert recurrence.max(axis=1).min() > 0.499
    assert values.min(axis=None) >= 0
    order = recurrence[:, 11].argsort()
    assert np.diff(values.iloc[order, 11]).min() > -1e-4
    assert list(events["ungauged"]) == [0] * 10 + [1, 1]
    with_first = values.corr("spearman").iloc[0]
    assert with_first.iloc[10] == with_first.iloc[1:].max()


def test_each_block_of_years_has_its_own_draw_of_the_levels(rng):
    events = simulated_storms(rng, np.array([5.0, 15, 25]), 9000, n_draws=3)[0]
    np.testing.assert_array_equal(events["draw"], (events["year"] - 1) // 3000 + 1)
    rare = events["value"].where(events["recurrence"] > 10).groupby(events["draw"]).min()
    np.testing.assert_allclose(rare.mean("site"), np.array([5, 15, 25]) + 2.33, atol=0.05)
