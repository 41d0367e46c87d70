import itertools

import numpy as np
import pytest
from scipy import stats

from ebfcore.errors import InputError
from ebfcore.numerics import geometry
from ebfcore.numerics.distributions import max_stable
from ebfcore.numerics.mcmc.diagnostics import rhat_and_ess
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.related.binary.fitting import fit_presences, kappa, likelihood, pair_probabilities
from ebfcore.related.common.panels import Panel
from tests.helpers import make_dataset


@pytest.fixture
def small(rng):
    """z, weights and alpha of five sites."""
    return rng.uniform(1, 6, 5), rng.dirichlet(np.full(3, 0.7), 5), 0.4


def test_the_likelihood_sums_to_one_and_matches_simulation(small, rng):
    z, weights, alpha = small
    count = 400_000
    outcomes = np.array(list(itertools.product([0, 1], repeat=5)))
    chances = np.array([likelihood(outcome, *small) for outcome in outcomes])
    assert chances.sum() == pytest.approx(1, abs=1e-12)
    simulated = (max_stable.simulate(weights, alpha, count, rng) > z) @ 2 ** np.arange(5)[::-1]
    assert stats.chisquare(np.bincount(simulated, minlength=32), count * chances).pvalue > 0.001


def test_the_distribution_of_a_pair_and_its_kappa(small):
    z = small[0][:2]
    weights = small[1][:2]
    alpha = small[2]
    joint = pair_probabilities(z, weights, alpha)
    for outcome in itertools.product([0, 1], repeat=2):
        assert joint[outcome] == pytest.approx(likelihood(np.array(outcome), z, weights, alpha))
    assert joint[1].sum() == pytest.approx(1 - np.exp(-1 / z[0]))
    by_chance = joint.sum(axis=0) @ joint.sum(axis=1)
    assert kappa(joint) == pytest.approx((joint.trace() - by_chance) / (1 - by_chance))
    chi = 2 - max_stable.extremal_coefficients(weights, alpha)[0, 1]
    assert kappa(pair_probabilities(np.full(2, 1e5), weights, alpha)) == pytest.approx(
        chi, abs=1e-4
    )


@pytest.mark.parametrize(("count", "message"), [(15, "the limit is 14"), (12, "lost in rounding")])
def test_too_many_events_are_refused(count, message):
    with pytest.raises(InputError, match=message):
        likelihood(np.ones(count), np.full(count, 1000.0), np.eye(count), 0.5)


def test_the_sampler_agrees_with_the_exact_posterior(rng):
    points = np.indices((4, 4)).reshape(2, -1).T / 3 + rng.normal(0, 0.03, (16, 2))
    present = np.isin(np.arange(16), [0, 1, 4])
    extent = np.ptp(points, axis=0).max()
    sites = Panel.of(make_dataset(1.0 * present[None], points), {})
    draws = fit_presences(sites, "gev", ChainSettings(2, 300, 2000, 1), rng).parameters()

    def midpoints(low, high, count):
        return low + (high - low) * (np.arange(count) + 0.5) / count

    lines = midpoints(-9, 3, 24), extent * midpoints(0.001, 1, 25), midpoints(0.05, 0.99, 16)
    grid = np.array(list(itertools.product(*lines)))
    distance = geometry.distances(points, points)
    mass = []
    for intercept, rho, alpha in grid:
        weights = max_stable.gaussian_kernel_basis(distance, rho * np.sqrt(2))
        mass.append(likelihood(present, np.full(16, np.exp(-intercept)), weights, alpha))
    mass *= stats.norm.pdf(grid[:, 0], 0, np.sqrt(10)) * stats.beta.pdf(grid[:, 2], 2, 5)
    for name, values in zip(["intercept", "rho", "alpha"], grid.T, strict=True):
        mean = np.average(values, weights=mass)
        for chains, on_grid in (
            (draws[name], values),
            ((draws[name] - mean) ** 2, (values - mean) ** 2),
        ):
            error = chains.std() / np.sqrt(rhat_and_ess(chains)[1])
            assert abs(chains.mean() - np.average(on_grid, weights=mass)) < 4 * error, name
