"""The correlation of normal scores: the sample's, a smooth curve of distance, and their blend."""

import numpy as np
from scipy.special import ndtri

from ebfcore.data.dataset import Dataset
from ebfcore.numerics import geometry
from ebfcore.numerics.kriging import Correlation
from ebfcore.scoring import baselines

_N_BINS = 24
# Some of the curve always stays, so that a short record does not fix the rank of the field.
_MOST_SAMPLE_SHARE = 0.9


def _before_ranking(correlations: np.ndarray, n_years: int) -> np.ndarray:
    """The true correlations that would, on average, show as these in ranks of `n_years`."""
    true = np.array([-1, -0.6, 0, 0.3, 0.6, 0.8, 0.9, 0.97, 1])
    first, other = np.random.default_rng(0).standard_normal((2, n_years, 1000))
    # Antithetic pairs make the mean at no correlation exactly zero.
    first, other = np.tile(first, 2), np.hstack([other, -other])
    fields = [first, *(rho * first + np.sqrt(1 - rho**2) * other for rho in true)]
    own, *seconds = (ndtri((x.argsort(axis=0).argsort(axis=0) + 1) / (n_years + 1)) for x in fields)
    return np.interp(correlations, [np.vdot(own, x) / np.vdot(own, own) for x in seconds], true)


def fit_curve(
    points: np.ndarray, factors: np.ndarray, seen: np.ndarray
) -> tuple[Correlation, float]:
    """A powered exponential through the sample correlations, and the share to give the sample.

    That share is the part of the scatter about the curve that sampling noise does not explain.
    `seen` marks the (time, site) values that were observed.
    """
    from scipy.optimize import least_squares

    upper = np.triu_indices(len(points), 1)
    apart, sample = geometry.distances(points, points)[upper], (factors.T @ factors)[upper]
    # Bins are narrower at short distances, where the correlation changes fastest.
    bins = (_N_BINS * np.sqrt(apart.argsort().argsort() / len(apart))).astype(int)
    sizes, typical = np.bincount(bins), float(np.median(apart[apart > 0]))
    distance, mean = (
        np.bincount(bins, own)[sizes > 0] / sizes[sizes > 0] for own in (apart, sample)
    )

    mean = _before_ranking(mean, min(int(seen.sum(axis=0).mean()), 200))

    def curve(free: np.ndarray) -> Correlation:
        return Correlation(float(free[0]), float(free[1]), typical * np.exp(free[2:]))

    def misfit(free: np.ndarray) -> np.ndarray:
        return (curve(free).at(distance[None] ** 2) - mean) * sizes[sizes > 0] ** 0.25

    bounds = ([0.3, 0.002, -6], [1.9, 0.999, 6])
    fits = [least_squares(misfit, [1, 0.2, start], bounds=bounds) for start in (-2, 1)]
    best = curve(min(fits, key=lambda fit: fit.cost).x)
    # Near pairs are few, but decide the risk.
    smooth, weights = best.at(apart[None] ** 2), 1 / sizes[bins]
    noise = np.average((1 - smooth**2) ** 2, weights=weights) / (len(factors) - 1)
    share = 1 - noise / max(np.average((sample - smooth) ** 2, weights=weights), noise)
    return best, min(float(share), _MOST_SAMPLE_SHARE)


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
