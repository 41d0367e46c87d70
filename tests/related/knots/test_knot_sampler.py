import numpy as np
import pytest
from scipy import special, stats

from ebfcore.numerics import geometry
from ebfcore.numerics.distributions import gev, positive_stable
from ebfcore.related.knots.compiled import scaled_log_effects
from ebfcore.related.knots.links import CensoredLink, PresenceLink
from ebfcore.related.knots.sampler import RHO_RANGE, KnotSampler
from ebfcore.related.knots.weights import Weights


@pytest.mark.parametrize(("rho", "alpha"), [(0.3, 0.8), (0.002, 0.05)])
def test_sums_over_knots_and_sites_match_scipy(rho, alpha, rng):
    points = rng.random((21, 2))
    knots = rng.random((19, 2))
    log_w = special.log_softmax(-(geometry.distances(points, knots) ** 2) / (2 * rho**2), axis=1)
    levels = rng.gumbel(size=(3, 19))
    log_z = rng.normal(size=(3, 21))
    weights = Weights(points, knots)
    log_z[1, :5] = np.inf
    fixed = (rho, weights.totals(rho), alpha)
    rates = special.logsumexp((levels[:, None] + log_w) / alpha, axis=2)
    np.testing.assert_allclose(weights.log_rates(*fixed, levels), rates, atol=1e-4)
    exposures = special.logsumexp((log_w - log_z[..., None]) / alpha, axis=1)
    np.testing.assert_allclose(weights.log_exposures(*fixed, log_z), exposures, 1e-5, 1e-4)


@pytest.mark.parametrize("alpha", [0.1, 0.5, 0.9])
def test_levels_have_the_positive_stable_laplace_transform(alpha, rng):
    shape = (100, 400)
    effects = np.exp(
        scaled_log_effects(rng.exponential(size=shape), rng.gumbel(size=shape), alpha) / alpha
    )
    for s in (0.2, 3.0):
        assert np.exp(-s * effects).mean() == pytest.approx(np.exp(-(s**alpha)), abs=4 * 0.5 / 200)


def one_start_from_the_prior(is_exact, points, knots, rng):
    """A sampler with data simulated from the prior, and the truth behind them."""
    n_times = 2 if is_exact else 1
    design = np.c_[np.ones(len(points)), points[:, 0] - 0.5]
    margins = rng.normal(0, np.sqrt([10, 10, 1, 0.25] if is_exact else [10, 10, 0.25]))
    prior = stats.beta(*((1, 1) if is_exact else (2, 5)))
    rho = rng.uniform(*RHO_RANGE)
    alpha = prior.ppf(rng.uniform(*prior.cdf(positive_stable.ALPHA_RANGE)))
    depths, gumbels = (
        rng.exponential(size=(n_times, len(knots))),
        rng.gumbel(size=(n_times, len(knots))),
    )
    log_w = special.log_softmax(-(geometry.distances(points, knots) ** 2) / (2 * rho**2), axis=1)
    log_rates = special.logsumexp(
        (scaled_log_effects(depths, gumbels, alpha)[:, None] + log_w) / alpha, axis=2
    )
    standard = gev.from_gumbel(alpha * (log_rates + rng.gumbel(size=log_rates.shape)), margins[-1])
    values = design @ margins[:2] + standard * np.exp(margins[2] * is_exact)
    if is_exact:
        values[0, 0] = np.nan
        link = CensoredLink(values, 0.5, np.array([design] * n_times))
    else:
        link = PresenceLink(values[0] > 0, design)
    sampler = KnotSampler(link, points, knots)
    return sampler, sampler.point_at(margins, rho, alpha, depths, gumbels)


@pytest.mark.parametrize("count", [600, pytest.param(6000, marks=pytest.mark.study)])
@pytest.mark.parametrize("is_exact", [False, True], ids=["presences", "censored"])
def test_sweeps_keep_the_joint_distribution(is_exact, count, rng):
    """Geweke's test, with a short chain from each of many draws from the prior."""

    def statistics(point):
        found = [*point.margins, point.rho, point.alpha, point.depths.mean(), point.depths.max()]
        rates = np.tanh((point.alpha * point.log_rates - point.log_z) / 3)
        found += [
            point.gumbels.mean(),
            point.levels.max(),
            rates[sampler.link.events].sum(),
            rates.sum(),
        ]
        return np.append(found, np.square(found))

    points = rng.random((6, 2))
    knots = rng.random((4, 2))
    changes = []
    for _ in range(count):
        sampler, truth = one_start_from_the_prior(is_exact, points, knots, rng)
        state = sampler.start(rng)
        before = statistics(truth)
        state.point = truth
        for walk in state.walks:
            walk.size *= 5
        for _ in range(8):
            sampler.advance(state, rng, False)
        changes.append(statistics(state.point) - before)
    assert (np.abs(np.mean(changes, axis=0)) < 4 * stats.sem(changes)).all()
