import numpy as np
import pytest
from scipy import linalg, optimize, stats

from ebfcore.levels.draws import PooledMargins
from ebfcore.levels.pooled.likelihood import ScoreQuadrature, SiteLikelihoods, censor, spread_ties
from ebfcore.levels.pooled.linearised import PenalisedSystem
from ebfcore.levels.pooled.modes import spatial_modes
from ebfcore.levels.pooled.smoothing import Prior, smooth_field
from ebfcore.levels.sizes import Link


def test_the_information_of_a_gumbel_distribution_is_the_closed_form():
    [found] = ScoreQuadrature(np.zeros(1), np.full(1, -np.inf)).information()
    rest = 1 - np.euler_gamma
    np.testing.assert_allclose(
        found[:2, :2], [[1, -rest], [-rest, np.pi**2 / 6 + rest**2]], atol=0.02
    )


@pytest.mark.parametrize("amounts", [0, 0.4, 1])
def test_the_link_has_an_inverse(amounts, rng):
    link, fields = Link.around(np.full(1, 10), np.full(1, 2), amounts), rng.normal(size=(9, 5))
    np.testing.assert_allclose(link.fields(link.parameters(fields)), fields)


def test_ties_are_spread_evenly_over_their_step():
    untied = spread_ties(np.array([[2, 4, np.nan, 4, 6, 4, 4]]).T)
    np.testing.assert_allclose(np.sort(untied[:, 0]), [2, 3.25, 3.75, 4.25, 4.75, 6, np.nan])


@pytest.mark.parametrize("link", [Link(10, 2), Link(14, 2, 1 / 7, 2)], ids=["plain", "amounts"])
def test_the_score_is_the_slope_of_a_censored_likelihood(link, rng):
    values, terms = rng.gumbel(10, 2, (40, 1)), np.c_[np.ones(40), np.linspace(-1, 1, 40)]
    values[7] = np.nan
    [fields] = link.fields(np.array([[10, 0.3, 0.8, 0.1, 0.1]]))

    def log_likelihood(trial):
        location, scale = link.location_and_scale(terms @ trial[:2], terms @ trial[2:4])
        gev = stats.genextreme(-trial[4], location, scale)
        return np.nansum(np.where(values[:, 0] <= 10, gev.logcdf(10), gev.logpdf(values[:, 0])))

    [score] = SiteLikelihoods(censor(values, 0, 10), terms, link).score(fields[None])
    np.testing.assert_allclose(score, optimize.approx_fprime(fields, log_likelihood), atol=1e-3)


def test_the_system_is_solved_as_its_dense_matrix_would_be(rng):
    modes = spatial_modes(rng.random((12, 2)), rng.normal(size=(12, 1)))
    roots, right = rng.normal(size=(12, 3, 3)), rng.normal(size=(12, 3, 2))
    local, excess = (
        rng.exponential(size=(12, 3)),
        rng.exponential(size=(modes.patterns.shape[1], 3)),
    )
    dense, b = linalg.block_diag(*roots @ roots.mT), modes.patterns
    for field in range(3):
        covariance = b * excess[:, field] @ b.T + np.diag(local[:, field])
        dense[field::3, field::3] += np.linalg.inv(covariance)
    found = PenalisedSystem(roots @ roots.mT, local, b, excess, np.ones(12)).solve(right)[0]
    # It works in single precision.
    expected = np.linalg.solve(dense, right.reshape(36, 2))
    np.testing.assert_allclose(found.reshape(36, 2), expected, atol=1e-5)


def test_a_pattern_that_the_storms_could_have_made_is_not_believed(rng):
    points = rng.random((100, 2))
    modes, pattern = spatial_modes(points, np.zeros((100, 0))), 3 * (points[:, :1] - 0.5)
    local = rng.normal(size=(100, 50)) / np.sqrt(50)
    storms = pattern * rng.normal(size=50) / np.sqrt(50)
    estimates = local.sum(axis=1) + pattern[:, 0]
    calm, stormy = (
        smooth_field(modes, estimates, yearly, Prior(1, 1, 10))
        for yearly in (local, local + storms)
    )
    broad = 1 + np.abs(modes.patterns[:, 1:].T @ pattern).argmax()
    # A site's information is about one, so these are the shares of the pattern that are kept.
    assert 1 / (1 + 1 / calm.for_penalty[broad]) > 0.8
    assert 1 / (1 + 1 / stormy.for_penalty[broad]) < 0.5


def test_the_predictive_level_is_exceeded_as_often_as_it_says(rng):
    location, log_scale = rng.normal(size=(2, 300, 1, 4)) * 0.3
    shape = rng.normal([-0.5, -0.2, 0, 0.4], 0.1, (300, 4))
    level = PooledMargins(location, log_scale, shape).predictive_level(100, np.ones(1))
    chances = stats.genextreme.sf(level, -shape, location[:, 0], np.exp(log_scale[:, 0]))
    np.testing.assert_allclose(chances.mean(axis=0), 0.01, rtol=2e-3)
