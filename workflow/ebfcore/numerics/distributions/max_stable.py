"""The low-rank max-stable model, equations (4) and (5) of the paper.

A basis B is a (site, function) array. Each of its L functions has a positive stable random effect
A, which is new each year. In the paper, rows sum to one. Here they may sum to less, and the rest,
o, is the site's independent share: its value is the larger of the paper's and of o times a unit
Fréchet variable of its own.
"""

import numpy as np

from ebfcore.numerics.distributions import positive_stable

# Smaller basis values count as this. It moves no probability by more than L times as much, and
# keeps B^(1/alpha) within floating-point range for every alpha.
BASIS_FLOOR = 1e-7
# A row that falls short of one by less does so by rounding.
_LEAST_SHARE = 1e-9
_NEWTON_STEPS = 4


def independent_shares(basis: np.ndarray) -> np.ndarray:
    """Each site's independent share: one less the sum of its row of a (..., function) basis."""
    shares = 1 - basis.sum(axis=-1)
    return np.where(shares < _LEAST_SHARE, 0.0, shares)


def log_shares(basis: np.ndarray) -> np.ndarray:
    """The logs of the `independent_shares`, with minus infinity for none."""
    with np.errstate(divide="ignore"):
        return np.log(independent_shares(basis))


def log_weights(basis: np.ndarray, alpha: float) -> np.ndarray:
    """log B^(1/alpha): the log weight of each effect at each site, in the shape of the basis B."""
    return np.log(np.maximum(basis, BASIS_FLOOR)) / alpha


def log_rates(basis: np.ndarray, alpha: float, log_effects: np.ndarray) -> np.ndarray:
    """log sum_l B_il^(1/alpha) A_l, as (..., site), from (..., function) values of log A.

    Given the effects A, a site with this rate r and the independent share o stays below the unit
    Fréchet value z with the probability exp(-r z^(-1/alpha) - o / z).
    """
    largest = log_effects.max(axis=-1, keepdims=True).astype(float)
    return np.log(np.exp(log_effects - largest) @ np.exp(log_weights(basis, alpha)).mT) + largest


def quantile_given_effects(
    log_rate: np.ndarray, log_share: np.ndarray, alpha: float, gumbel: np.ndarray
) -> np.ndarray:
    """The log of the unit Fréchet quantile, given the effects, that is as rare as `gumbel`.

    The arrays broadcast together. They are from `log_rates` and `log_shares`, and standard Gumbel
    values. With an independent share there is no closed form, and Newton's method takes over.
    """
    shared = alpha * (log_rate + gumbel)
    if np.isneginf(log_share).all():
        return np.asarray(shared)
    own = log_share.astype(shared.dtype) + gumbel
    found = np.maximum(shared, own)
    for _ in range(_NEWTON_STEPS):
        first, second = np.exp((shared - found) / alpha), np.exp(own - found)
        both = first + second
        found += np.log(both) * both / (first / alpha + second)
    return np.asarray(found)


def simulate(basis: np.ndarray, alpha: float, n_times: int, rng: np.random.Generator) -> np.ndarray:
    """Simulate independent years of the model, as (time, site) unit Fréchet values."""
    positive_stable.check_alpha(alpha)
    log_effects = positive_stable.sample_log(alpha, (n_times, basis.shape[1]), rng)
    noise = rng.gumbel(size=(n_times, len(basis)))
    frechet = np.exp(alpha * (log_rates(basis, alpha, log_effects) + noise))
    if (shares := independent_shares(basis)).any():
        frechet = np.maximum(frechet, shares / rng.standard_exponential(frechet.shape))
    return frechet


def extremal_coefficients(
    basis: np.ndarray, alpha: float, sites: np.ndarray | None = None
) -> np.ndarray:
    """The model's pairwise extremal coefficients, from 1 (complete dependence) to 2 (none).

    The result has a row for each of `sites` (indices; by default all), and a column for every site.
    """
    sites = np.arange(len(basis)) if sites is None else np.asarray(sites)
    shares = independent_shares(basis)
    coefficients = np.add.outer(shares[sites], shares)
    for weights in np.exp(log_weights(basis, alpha).T, dtype=float):
        coefficients += np.add.outer(weights[sites], weights) ** alpha
    coefficients[np.arange(len(sites)), sites] = 1.0
    return coefficients


def pair_log_copula(basis: np.ndarray, alpha: float, frechet: np.ndarray) -> np.ndarray:
    """The model's bivariate log copula density: the log joint density less the log marginal ones.

    `frechet` holds (2, pair) unit Fréchet values, and `basis` their sites' (2, pair, function)
    basis values, which must sum to one. The result has one value for each pair.
    """
    terms = log_weights(basis, alpha) - np.log(frechet)[..., None] / alpha
    total = np.logaddexp(*terms)
    exponents = np.exp(alpha * total)
    shares = np.exp(terms - total)
    first, second = (exponents * shares).sum(axis=2)
    joint = (1 / alpha - 1) * (exponents * shares[0] * shares[1]).sum(axis=1)
    margins = (np.log(frechet) + 1 / frechet).sum(axis=0)
    return np.log(first * second + joint) - exponents.sum(axis=1) + margins


def gaussian_kernel_basis(knot_distance: np.ndarray, rho: float) -> np.ndarray:
    """A basis exp(-(d / rho)^2) of (site, knot) distances d, scaled to sum to one at each site."""
    exponent = (knot_distance / rho) ** 2
    kernels = np.exp(exponent.min(axis=1, keepdims=True) - exponent)
    return kernels / kernels.sum(axis=1, keepdims=True)
