import numpy as np
import pytest
from scipy import stats

from ebfcore.numerics import geometry, newton
from ebfcore.numerics.distributions import gev
from ebfcore.numerics.mcmc.diagnostics import all_chains, rhat_and_ess
from ebfcore.numerics.mcmc.fields import GaussianProcess
from ebfcore.numerics.mcmc.runs import run_chains
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.related.smith import priors
from ebfcore.related.smith.adjustment import Adjusted, adjust
from ebfcore.related.smith.families import FAMILIES, simulate
from ebfcore.related.smith.likelihood import Likelihood
from ebfcore.related.smith.pairs import Pairs
from ebfcore.related.smith.sampler import HierarchySampler
from ebfcore.related.smith.sandwich import curvature


def likelihood_of(family, n_sites, n_years, rng):
    points = rng.uniform(0, 10, (n_sites, 2))
    gumbel = np.log(simulate(family, family.isotropic(3), points, n_years, rng))
    values = 20 + points[:, 0] + 5 * gev.from_gumbel(gumbel, 0.1)
    values[rng.random(values.shape) < 0.1] = np.nan
    return Likelihood(values, family, Pairs.within(points)), GaussianProcess(points, points[:, :1])


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_scores_are_the_derivatives_of_the_likelihood(family, rng):
    likelihood = likelihood_of(family, 5, 30, rng)[0]
    at = np.append(rng.normal(0, 0.03, 15), family.isotropic(2) + 0.2)
    for function in (likelihood.penalised, lambda at: family.log_prior(at[15:], 7)):
        sides = [newton.differentiate(lambda x, f=function: f(x)[0], at, h) for h in (-2e-3, 2e-3)]
        gradient = np.atleast_2d(function(at)[1]).sum(axis=0)
        numerical = np.mean(sides, axis=0)[-len(gradient) :]
        np.testing.assert_allclose(gradient, numerical, rtol=2e-3, atol=0.03)


@pytest.mark.parametrize("version", ["curvature", "magnitude"])
def test_an_adjustment_gives_the_storms_their_sandwich_variance(version, rng):
    likelihood, process = likelihood_of(FAMILIES["smith"], 12, 60, rng)
    fit = likelihood.maximum()
    adjusted = adjust(version, likelihood, fit, process)
    implied = np.linalg.inv(curvature(lambda at: adjusted(at)[1], fit.estimate))[-3:, -3:]
    sandwich = (fit.influences.T @ fit.influences)[-3:, -3:]
    ratios = np.linalg.eigvals(np.linalg.solve(implied, sandwich))
    np.testing.assert_allclose(ratios if version == "curvature" else ratios.mean(), 1, atol=0.03)
    assert np.linalg.inv(fit.information)[-1, -1] < sandwich[-1, -1] / 3


def test_the_sampler_matches_quadrature_when_the_likelihood_is_normal(rng):
    """Then each field's variance and range have a posterior in closed form, up to a constant."""
    n_sites = 8
    noise = 0.05
    points = rng.uniform(0, 10, (n_sites, 2))
    process = GaussianProcess(points, points[:, :1])
    sites = Likelihood(np.tile(rng.gumbel(size=(30, 1)), n_sites), FAMILIES["smith"], None)
    seen = rng.normal(0, [[0.3], [0.1], [0.05]], (3, n_sites))

    def normal(at):
        error = (at - seen.ravel()) / noise
        return -error @ error / 2, -error[None] / noise

    sampler = HierarchySampler(
        sites, Adjusted(normal, seen.ravel()), priors.ProcessPrior(process), rng
    )
    draws = run_chains(sampler, ChainSettings(2, 50, 700, 1), [], rng)

    log_variances = np.linspace(-12, 4, 65)
    x = process.regressors
    correlations = np.exp(-geometry.distances(points, points) / process.ranges[:, None, None])
    prior = np.exp(log_variances)[:, None, None, None] * correlations + 100**2 * x @ x.T
    total = prior + noise**2 * np.eye(n_sites)
    for k, values in enumerate(seen):
        solved = np.linalg.solve(total, values)
        log_mass = -(solved @ values + np.linalg.slogdet(total)[1]) / 2
        variance_prior = stats.invgamma(priors.VARIANCE_SHAPE, scale=priors.VARIANCE_SCALES[k])
        log_mass += (variance_prior.logpdf(np.exp(log_variances)) + log_variances)[:, None]
        range_prior = stats.gamma(2, scale=process.distance.max() / 4)
        mass = np.exp(log_mass) * range_prior.pdf(process.ranges) * process.ranges
        expected = {
            "variance": (2 * np.log(draws["deviation"][..., k]), log_variances[:, None]),
            "range": (np.log(draws["range"][..., k]), np.log(process.ranges)),
            "field": (draws["fields"][:, :, k, 0], values[0] - noise**2 * solved[..., 0]),
        }
        for name, (chains, on_grid) in expected.items():
            ess = rhat_and_ess(chains)[1]
            # A missing step would only widen the error.
            assert ess > 250, name
            error = all_chains(chains).std() / np.sqrt(ess)
            assert abs(chains.mean() - (mass * on_grid).sum() / mass.sum()) < 4 * error, name
