import numpy as np
import pytest
from scipy import special, stats

from ebfcore.numerics import geometry
from ebfcore.numerics.compiled.special import gamma_tails, normal_above, normal_score
from ebfcore.related.skew_t.chi import chance_of_one_cell, chi_in_a_cell
from ebfcore.related.skew_t.process import (
    Lags,
    Matern,
    Process,
    Region,
    precision_of,
    simulate,
    simulate_cells,
)


def test_special_functions_match_scipy(rng):
    for tail in (1e-200, 1e-9, 0.02, 0.5):
        assert normal_score(tail, 1 - tail) == pytest.approx(special.ndtri(tail), abs=1e-10)
    for shape in (0.1, 1.0, 3.3, 10.0):
        for x in (1e-6, 0.5, shape + 3.9, shape + 4.1, 200.0):
            expected = special.gammainc(shape, x), special.gammaincc(shape, x)
            assert gamma_tails(shape, x) == pytest.approx(expected, rel=1e-9)
    for bound in (-np.inf, -0.5, 0.5, 8.0):
        draws = [normal_above(bound, rng) for _ in range(3000)]
        assert stats.kstest(draws, stats.truncnorm(bound, np.inf).cdf).pvalue > 0.001


@pytest.mark.parametrize("smoothness", [0.5, 1.5])
def test_the_matern_table_matches_closed_forms_even_for_twins(smoothness, rng):
    points = rng.uniform(0, 10, (30, 2))
    points[1] = points[0]
    distance = geometry.distances(points, points)
    x = np.sqrt(2 * smoothness) * distance / 2
    expected = 0.9 * np.exp(-x) * (1 + x * (smoothness > 1)) + 0.1 * np.eye(30)
    factor = Lags(distance).factor(Matern(2, smoothness, 0.9))
    np.testing.assert_allclose(factor @ factor.T, expected, atol=3e-6)
    np.testing.assert_allclose(precision_of(factor) @ expected, np.eye(30), atol=1e-4)


def simulated(n_knots, phi, n_days, points, rng):
    process = Process(np.array([10.0]), Matern(1, 0.5, 0.9), 2.0, 3.0, 12.0, np.full(3, phi))
    cells = simulate_cells(process, np.arange(n_days), n_knots, rng)
    return simulate(process, cells, points, np.ones((len(points), 1)), rng) - 10


def test_a_series_keeps_the_skew_t_margin(rng):
    values = simulated(3, 0.6, 60_000, rng.random((3, 2)), rng)[:, 0]
    assert stats.spearmanr(values[1:], values[:-1])[0] > 0.1
    x = np.linspace(-300, 300, 200_001)
    density = 2 * stats.t.pdf(x, 3) * stats.t.cdf(2 * x * np.sqrt(4 / (3 + x**2)), 4)
    uniform = np.interp(
        values[::20] / np.sqrt(12 / 3 * (1 + 2**2)), x, density.cumsum() * (x[1] - x[0])
    )
    assert stats.kstest(uniform, "uniform").pvalue > 0.001


@pytest.mark.parametrize(("rho", "freedom"), [(0.0, 0.5), (0.6, 4.0), (0.95, 20.0)])
def test_chi_without_skew_is_that_of_the_t_copula(rho, freedom):
    expected = 2 * stats.t.sf(np.sqrt((freedom + 1) * (1 - rho) / (1 + rho)), freedom + 1)
    assert chi_in_a_cell(rho, 0, freedom) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("n_knots", [1, 4])
def test_chi_in_theory_matches_simulation(n_knots, rng):
    points = np.array([[4.0, 5], [6, 5], [0, 0], [10, 10]])
    first, second = simulated(n_knots, 0, 100_000, points, rng)[:, :2].T
    hit = first > np.quantile(first, 0.995)
    one_cell = chance_of_one_cell(Region(points), points[:1], points[1:2], n_knots, rng)[0]
    expected = one_cell * chi_in_a_cell(0.9 * np.exp(-2), 2, 3)
    assert np.mean(second[hit] > first[hit].min()) == pytest.approx(
        expected, abs=4 * 0.5 / np.sqrt(500)
    )
