from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ebfcore.data.ranks import to_uniform
from ebfcore.dependence.estimators import Estimator
from ebfcore.levels.draws import Margins
from ebfcore.numerics import geometry
from ebfcore.numerics.distributions import max_stable
from ebfcore.risk.events import events_in_memory
from ebfcore.risk.fields import Noise
from ebfcore.risk.joint import conditional_table
from ebfcore.risk.storms.declustering import Days
from ebfcore.risk.storms.events import SimulatedStorms
from ebfcore.risk.storms.fitting import StormFit, _clustering, tail_correlations
from ebfcore.risk.storms.rates import (
    chances_of_at_least_k,
    check_storms,
    storm_risk,
    storm_warnings,
)
from ebfcore.risk.storms.record import Storms, storm_table
from tests.helpers import default_storm_fit, make_dataset
from tests.risk.models import made_up_fit, ranked


def days_of(values, points, length=100):
    """Days in seasons of that length, one in each year of 365 days."""
    years, within = np.divmod(np.arange(len(values)), length)
    data = replace(make_dataset(values, points), time=365 * years + within, calendar="noleap")
    return Days(data, 1970 + years)


def storms_of(values, points, years):
    days = np.arange(len(values))
    data = asdict(make_dataset(values, points)) | {"time": days, "calendar": "noleap"}
    return Storms(**data, year=years, first_day=days, last_day=days, window=1)


def storm_fit(settings, rng, per_year=20, clustering=1e-6, **options):
    fit = made_up_fit(settings, rng, **options)[0]
    return StormFit(**asdict(fit), per_year=per_year, clustering=np.full(len(settings), clustering))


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


def test_the_table_leads_with_a_planted_storm(rng):
    values = rng.exponential(size=(2000, 8))
    values[1210, :5], values[1211, 5] = [50, 60, 99.5, 50, 50], 50
    storms = days_of(values, rng.random((8, 2))).storms(3)
    table = storm_table(storms, storms)
    row = table.nlargest(1, "severity").iloc[0]
    assert (row["year"], row["date"], row["site"], row["value"]) == (
        1982,
        "1982-01-11",
        "s002",
        99.5,
    )
    assert (row["n_sites"], row["n_over_10"], row["recurrence"]) == (8, 6, 20)
    assert table["n_over_2"].sum() == 8 * 10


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


@pytest.mark.parametrize("setting", [(3, 0, 0.2), (3, 0.4, -0.3), (3, 1, 0)])
def test_rates_and_conditional_chances_match_plain_simulation(setting, rng):
    fit, n, chance = made_up_fit([setting] * 2, rng)[0], 400_000, 0.1
    hit = fit.fitted()(Noise(10, n, rng)) > stats.gumbel_r.isf(chance)
    plain = (hit.sum(axis=0) > np.arange(10)[:, None]).mean(axis=1)
    found, error = chances_of_at_least_k(fit, fit.settings[:1], [chance, 1e-7], 100_000, rng)
    assert (np.abs(found[0, 0] - plain) < 4 * np.hypot(error[0, 0], np.sqrt(plain / n))).all()
    # The mean number of exceedances is known at any level.
    assert found[0, 1].sum() == pytest.approx(10 * 1e-7, rel=1e-3)
    table = conditional_table(fit, np.arange(10), 3, 1 / chance)
    given = np.delete(hit[:, hit[3]].mean(axis=1), 3)
    np.testing.assert_allclose(table["probability"], given, atol=4 * 0.5 / np.sqrt(n * chance))


@pytest.mark.parametrize("variance", [1e-6, 0.3])
def test_clustering_in_years_is_recovered(variance, rng):
    fit = storm_fit([(3, 0.3, 0)], rng, 40, variance)
    years = np.arange(1500).repeat(fit.storms_in_years(1500, rng).clip(1))
    storms = storms_of(fit.fitted()(Noise(10, len(years), rng)).T, fit.points, years)
    found = _clustering(storms, to_uniform(storms.values), 200, rng)
    assert found[0] == pytest.approx(variance, abs=4 * found.std() + 0.01)


def test_a_fit_covers_a_known_rate_and_its_check_sees_a_wrong_model(rng):
    points, years = rng.random((16, 2)), np.arange(40).repeat(25)
    root = np.linalg.cholesky(np.exp(-geometry.distances(points, points) / 0.8))
    many = rng.standard_normal((500_000, 16)) @ root.T
    storms = storms_of(many[:1000], points, years)
    fit = default_storm_fit(storms, rng)
    table = storm_risk(storms, fit, np.arange(16), [20], rng).set_index(["model", "k"])
    hits = (many > stats.norm.isf(-np.log(0.95) / 25)).sum(axis=1)
    for k in (1, 4, 8):
        row = table.loc["adaptive", k]
        true = 25 * (hits >= k).mean()
        assert row["lower"] < true < row["upper"]
        # The model must say more than a count of such storms in the record would.
        assert row["upper"] - row["lower"] < 2 * 1.96 * np.sqrt(true / 40)
        assert row["probability"] == pytest.approx(-np.expm1(-row["rate"]), rel=0.05)

    maxima, regions = (
        ranked(many[:1000].reshape(40, 25, 16).max(axis=1), points),
        {"all": np.arange(16)},
    )
    assert not list(storm_warnings(check_storms(storms, maxima, fit, regions, rng)))
    wrong = replace(fit, choices=np.array([[5, 0, -4]]))
    warnings = " ".join(storm_warnings(check_storms(storms, maxima, wrong, regions, rng)))
    assert "does not fit" in warnings
    assert "do not add up to the record's years" in warnings


def simulated_storms(rng, locations, n_years, n_draws=0):
    """Storms at 10 gauges and 2 places, with clustered years and Gumbel maxima of scale 1."""
    fit = storm_fit([(3, 0.4, 0)] * (1 + n_draws), rng, 12, 0.5)
    record = storms_of(rng.exponential(size=(600, 10)), fit.points, np.arange(50).repeat(12))
    fit = fit.with_places(np.array([fit.points[0] + 0.001, [0.5, 0.5]]))
    margins = [
        Margins(locations[:, None, None] + zeros, zeros, 0 * locations)
        for zeros in (np.zeros((len(locations), 1, n_sites)) for n_sites in (10, 2))
    ]
    sites = make_dataset(np.zeros((1, 12)), fit.points)
    given = (sites, fit, margins, 2000, np.ones(1), n_years, n_draws, range(12), record, True)
    return events_in_memory(SimulatedStorms(*given), rng)


def test_yearly_maxima_of_simulated_storms_have_the_return_levels(rng):
    n = 60_000
    events = simulated_storms(rng, np.array([5.0]), n)
    values, recurrence = events["value"].to_pandas(), events["recurrence"].to_numpy()
    maxima = values.groupby(events["year"].to_numpy()).max()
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
    events = simulated_storms(rng, np.array([5.0, 15, 25]), 9000, n_draws=3)
    np.testing.assert_array_equal(events["draw"], (events["year"] - 1) // 3000 + 1)
    rare = events["value"].where(events["recurrence"] > 10).groupby(events["draw"]).min()
    np.testing.assert_allclose(rare.mean("site"), np.array([5, 15, 25]) + 2.33, atol=0.05)
