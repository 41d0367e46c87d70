"""Adjustments that give a pairwise likelihood the spread of its estimator.

They are those of Ribatet, Cooley and Davison. J has no higher rank than there are years, so the
storm parameters and the margins are adjusted as two blocks.
"""

from typing import NamedTuple

import numpy as np

from ebfcore.numerics import geometry
from ebfcore.numerics.mcmc.fields import GaussianProcess
from ebfcore.related.smith.draws import FIELDS
from ebfcore.related.smith.likelihood import Likelihood
from ebfcore.related.smith.sandwich import Composite, Sandwich

_N_DECAYS, _MOST_SHARED = 8, 0.98


class Adjusted(NamedTuple):
    """weight * composite(centre + stretch (at - centre)). A `stretch` of None is the identity."""

    composite: Composite
    centre: np.ndarray
    weight: float = 1.0
    stretch: np.ndarray | None = None

    def __call__(self, at: np.ndarray) -> tuple[float, np.ndarray]:
        """The log-likelihood and its gradient."""
        if self.stretch is not None:
            at = self.centre + self.stretch @ (at - self.centre)
        value, scores = self.composite(at)
        gradient = self.weight * scores.sum(axis=0)
        return self.weight * value, gradient if self.stretch is None else gradient @ self.stretch


def _power(matrix: np.ndarray, exponent: float) -> np.ndarray:
    values, axes = np.linalg.eigh(matrix)
    return axes * np.maximum(values, 1e-12 * values.max()) ** exponent @ axes.T


def _smooth_correlation(series: np.ndarray, shapes: np.ndarray) -> np.ndarray:
    """The mixture of (shape, site, site) correlations that best fits that of the columns."""
    from scipy.optimize import nnls

    upper = np.triu_indices(series.shape[1], 1)
    weights = nnls(shapes[:, *upper].T, (series.T @ series)[upper])[0]
    correlation = np.tensordot(weights * min(1, _MOST_SHARED / (weights.sum() + 1e-12)), shapes, 1)
    np.fill_diagonal(correlation, 1)
    return correlation


def _steady_scales(log_scales: np.ndarray, counts: np.ndarray, design: np.ndarray) -> np.ndarray:
    """Shrunk towards their regression. Errors that followed each site's own noisy scale would let
    the prior explain high locations as one shared error, and pull all of them down."""
    residuals = log_scales - design @ np.linalg.lstsq(design, log_scales)[0]
    noise_share = min(np.mean(1 / counts) / (residuals.var() + 1e-12), 1)
    return np.exp(log_scales - noise_share * residuals)


def margin_covariance(
    influences: np.ndarray, scales: np.ndarray, seen: np.ndarray, distance: np.ndarray
) -> np.ndarray:
    """The sandwich covariance of the fields, smoothed so that it has full rank.

    Sites share one 3 x 3 block, in units of their own scale and record length. Between sites, the
    correlation falls with distance as it does in the (time, field, site) `influences`.
    """
    counts, n_sites = seen.sum(axis=0), len(distance)
    sizes = np.vstack([scales, np.ones((2, n_sites))]) / np.sqrt(counts)
    standard = influences / sizes
    root = _power(np.einsum("tfs,tgs->fg", standard, standard) / n_sites, 0.5)
    decays = np.geomspace(geometry.typical_spacing(distance) / 2, 20 * distance.max(), _N_DECAYS)
    overlap = (seen.T @ seen.astype(float)) / np.sqrt(np.outer(counts, counts))
    shapes = overlap * np.exp(-distance / decays[:, None, None])
    components = np.einsum("kf,tfs->kts", np.linalg.inv(root), standard)
    covariance = sum(
        np.kron(np.outer(loading, loading), _smooth_correlation(series, shapes))
        for loading, series in zip(root, components, strict=True)
    )
    return covariance * np.outer(sizes, sizes)


def _curvature(likelihood: Likelihood, fit: Sandwich, process: GaussianProcess) -> Adjusted:
    """A stretch C with C' H C = (H^-1 J H^-1)^-1."""
    from scipy.linalg import block_diag

    influences, size = fit.influences, len(FIELDS) * likelihood.n_sites
    log_scales = likelihood.split(fit.estimate)[0][1] + np.log(likelihood.unit)
    scales = _steady_scales(log_scales, likelihood.seen.sum(axis=0), process.regressors)
    margins = margin_covariance(
        influences[:, :size].reshape(len(influences), len(FIELDS), -1),
        scales / likelihood.unit,
        likelihood.seen,
        process.distance,
    )
    storms = influences[:, size:].T @ influences[:, size:]
    stretch = _power(fit.information, -0.5) @ block_diag(
        _power(margins, -0.5), _power(storms, -0.5)
    )
    return Adjusted(likelihood.anchored, fit.estimate, stretch=stretch)


def _magnitude(likelihood: Likelihood, fit: Sandwich) -> Adjusted:
    """Weights p / trace(H^-1 J), of the margins given the storms and of the storms' profile.

    The second enters as a stretch along the profile, which keeps the posterior one joint density.
    """
    size, h, influences = len(FIELDS) * likelihood.n_sites, fit.information, fit.influences
    margins, storms = slice(size), slice(size, None)
    scores, inner = fit.scores[:, margins], h[margins, margins]
    weight = size / (np.linalg.solve(inner, scores.T) * scores.T).sum()
    profile = np.vstack([-np.linalg.solve(inner, h[margins, storms]), np.eye(len(h) - size)])
    along = influences[:, storms] @ profile.T
    storm_weight = profile.shape[1] / (along @ h * along).sum()
    stretch = np.eye(len(h))
    stretch[:, storms] += (np.sqrt(storm_weight / weight) - 1) * profile
    return Adjusted(likelihood, fit.estimate, weight, stretch)


def adjust(
    version: str, likelihood: Likelihood, fit: Sandwich, process: GaussianProcess
) -> Adjusted:
    """The likelihood's adjustment for `curvature` or `magnitude`; for any other version, none."""
    if version == "curvature":
        return _curvature(likelihood, fit, process)
    if version == "magnitude":
        return _magnitude(likelihood, fit)
    return Adjusted(likelihood, fit.estimate)
