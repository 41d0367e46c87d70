"""Plain NumPy versions of the compiled kernels: what tests trust and benchmarks compare with."""

import numpy as np
from scipy.special import logsumexp

from ebfcore.numerics.distributions.positive_stable import density_table


def pair_loss(roots, target, weights, alpha, has_shares=False, share_penalty=0):
    """Summed squared error over pairs at B = roots^2 / sum roots^2, and its gradient.

    Independent shares are a last function whose alpha is one.
    """
    alpha = np.r_[[alpha] * (roots.shape[1] - has_shares), [1] * has_shares]
    norm = (roots**2).sum(axis=1, keepdims=True)
    basis = roots**2 / norm
    powers = basis ** (1 / alpha)
    first, second = np.triu_indices(len(roots), 1)
    sums = powers[first] + powers[second]
    slopes = sums ** (alpha - 1)
    residual = (sums * slopes).sum(axis=1) - target[first, second]
    weights = weights[first, second] / weights[first, second].mean()
    weighted = residual * weights
    cost = has_shares * share_penalty * weights * (2 - target[first, second]) / 2
    slopes *= 2 * weighted[:, None]
    slopes[:, -1] += cost
    by_site = [
        np.bincount(first, slope, len(roots)) + np.bincount(second, slope, len(roots))
        for slope in slopes.T
    ]
    in_basis = np.transpose(by_site) * powers / basis
    gradient = 2 * roots / norm * (in_basis - (in_basis * basis).sum(axis=1, keepdims=True))
    return weighted @ residual + cost @ sums[:, -1], gradient


def log_prior(log_effects, alpha):
    """The positive stable log density of log A, by linear interpolation in its table."""
    table = density_table(alpha)
    v = table.power * log_effects
    nodes = table.first + table.step * np.arange(len(table.remainder))
    beyond = (1 - alpha) * np.maximum(v - nodes[-1], 0)
    with np.errstate(over="ignore"):
        return np.interp(v, nodes, table.remainder) - beyond - table.cliff * np.exp(-v)


def log_posterior(log_effects, frechet, basis, alpha):
    """One year's unnormalised log posterior, at each row of (point, function) `log_effects`."""
    seen = np.isfinite(frechet)
    log_rates = logsumexp(log_effects[:, None] + np.log(basis[seen]) / alpha, axis=2)
    with np.errstate(over="ignore"):
        shared = log_rates - np.log(frechet[seen]) / alpha
        own = (1 - basis[seen].sum(axis=1)).clip(1e-300) / frechet[seen]
        # The distribution function times the derivative of its log, by log z.
        terms = np.logaddexp(shared - np.log(alpha), np.log(own)) - np.exp(shared) - own
    return terms.sum(axis=1) + log_prior(log_effects, alpha).sum(axis=1)


def random_walk(frechet, basis, alpha, n_sweeps, rng):
    """Metropolis on each log A in turn, all years at once; returns (sweep, time, function)."""
    weights = basis ** (1 / alpha)
    exposure = frechet ** (-1 / alpha) @ weights
    state = np.log(len(basis) / basis.shape[1] / exposure)
    log_rates = np.log(np.exp(state) @ weights.T).sum(axis=1)
    draws = np.empty((n_sweeps, *state.shape))
    for sweep in range(n_sweeps):
        for k in range(basis.shape[1]):
            proposal = state.copy()
            proposal[:, k] += rng.choice([0.3, 1, 1 / alpha]) * rng.normal(size=len(state))
            new_rates = np.log(np.exp(proposal) @ weights.T).sum(axis=1)
            gain = new_rates - log_rates
            gain -= (np.exp(proposal[:, k]) - np.exp(state[:, k])) * exposure[:, k]
            gain += log_prior(proposal[:, k], alpha) - log_prior(state[:, k], alpha)
            accepted = gain > -rng.exponential(size=len(state))
            state[accepted], log_rates[accepted] = proposal[accepted], new_rates[accepted]
        draws[sweep] = state
    return draws
