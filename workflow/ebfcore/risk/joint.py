"""Joint risk: the chance that at least k sites pass their own T-year level in one year."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from scipy.special import bdtrc, ndtri

from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.numerics.distributions import positive_stable
from ebfcore.numerics.distributions.max_stable import log_weights
from ebfcore.scoring import baselines

_SIMULATED_VALUES = 20_000_000
_YEARS_RANGE = (20_000, 200_000)
_BATCH_VALUES = 1_000_000


def gaussian_factors(data: Dataset, rng: np.random.Generator) -> np.ndarray:
    """A (time, site) matrix F such that F' F is the sample correlation of the normal scores.

    Gaps get one draw from kriging; zeros there would weaken the correlation.
    """
    frechet, gaps = data.values.copy(), np.isnan(data.values)
    if gaps.any():
        predict = baselines.kriging_predictor(data, rng)
        for year in np.flatnonzero(gaps.any(axis=1)):
            draws = predict(int(year), np.flatnonzero(gaps[year]))
            frechet[year, gaps[year]] = rng.permuted(draws, axis=1)[:, 0]
    scores = baselines.normal_scores(frechet)
    scores -= scores.mean(axis=0)
    return scores / np.linalg.norm(scores, axis=0)


def _at_least(
    simulate: Callable[[int], np.ndarray], levels: np.ndarray, n_sites: int
) -> tuple[np.ndarray, np.ndarray]:
    """(level, k) chances that at least k sites exceed a level, and their Monte Carlo errors."""
    batch = max(1, _BATCH_VALUES // max(n_sites, 100))
    n_batches = -(-int(np.clip(_SIMULATED_VALUES // n_sites, *_YEARS_RANGE)) // batch)
    exactly = np.zeros((len(levels), n_sites + 1))
    for _ in range(n_batches):
        fields = simulate(batch)
        exactly += [
            np.bincount((fields > level).sum(axis=1), minlength=n_sites + 1) for level in levels
        ]
    chance = np.cumsum(exactly[:, :0:-1], axis=1)[:, ::-1] / (batch * n_batches)
    return chance, np.sqrt(chance * (1 - chance) / (batch * n_batches))


def joint_risk(
    basis: Basis,
    factors: np.ndarray,
    sites: np.ndarray,
    return_periods: Sequence[float],
    rng: np.random.Generator,
) -> pd.DataFrame:
    """For a region's `sites`, under the EBF model, a Gaussian copula, and independence."""
    rate, k = 1 / np.asarray(return_periods, dtype=float), np.arange(1, len(sites) + 1)
    values, factors = basis.values[sites], factors[:, sites]
    independent = bdtrc(k - 1, len(sites), rate[:, None])
    models = {
        "ebf": _at_least(
            lambda n: simulate_powers(values, basis.alpha, n, rng),
            (-np.log1p(-rate)) ** (-1 / basis.alpha),
            len(sites),
        ),
        "gaussian": _at_least(
            lambda n: rng.normal(size=(n, len(factors))) @ factors, -ndtri(rate), len(sites)
        ),
        "independent": (independent, np.zeros_like(independent)),
    }
    rows = pd.MultiIndex.from_product(
        [models, return_periods, k], names=["model", "return_period", "k"]
    )
    chance, error = (np.ravel(part) for part in zip(*models.values(), strict=True))
    return pd.DataFrame({"probability": chance, "se": error}, rows).reset_index()


def simulate_powers(
    basis: np.ndarray, alpha: float, n_times: int, rng: np.random.Generator
) -> np.ndarray:
    """Z^(1/alpha), which needs no logarithm for each site. The largest values are capped."""
    log_effects = positive_stable.sample_log(alpha, (n_times, basis.shape[1]), rng)
    rates = np.exp(np.minimum(log_effects, 650)) @ np.exp(log_weights(basis, alpha)).T
    return np.divide(rates, rng.standard_exponential(rates.shape), out=rates)
