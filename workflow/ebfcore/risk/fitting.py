"""Fitting `adaptive`: the setting whose simulated records best match the real counts of hits."""

import itertools
from dataclasses import asdict

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.dependence.coefficients import estimate_coefficients
from ebfcore.dependence.ebf import fit_ebf
from ebfcore.dependence.estimators import ADJUSTED
from ebfcore.dependence.limits import N_LANDMARKS
from ebfcore.risk.adaptive import AdaptiveFit, Ingredients, Setting, Simulator
from ebfcore.risk.correlation import fit_curve, gaussian_factors
from ebfcore.risk.counts import Groups, RankedRecord, nearest_groups
from ebfcore.risk.fields import Noise

SIZES = (5, 15, 40)
N_RESAMPLES = 200
_STARTS = 2
_FITTED_SITES, _GROUPED_SITES = 1000, 2000
_RETURN_PERIODS = (2, 4, 10, 25)
_GROUP_SIZES = (5, 20, 80)
_SIMULATED_YEARS = 3000
# Records are simulated on the coarse grids, and their counts interpolated to the fine ones.
_SHARES, _FINE_SHARES = np.linspace(0, 1, 5), np.linspace(0, 1, 21)
_STRENGTHS, _FINE_STRENGTHS = np.linspace(-1.2, 1.2, 7), np.linspace(-1.2, 1.2, 49).round(2)
# No model is exact. A share that the record fixes closely may still be off by this much.
_MODEL_ERROR = 0.05
_LEAST_VARIANCE = 1e-5
_STRENGTH_DEVIATION = 0.6
# As in Akaike's criterion. Even a small max-stable share decides the rarest chances, so it must
# earn its place.
_PRICE_OF_STABILITY = 2
# Resamples keep the bases and the correlation, and lack all that the record lacks. Their scatter is
# widened by the factor with which intervals covered in simulations.
_WIDENING = 1.3


def representative_sites(points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """All sites or, of too many, some whole neighbourhoods and a scatter of others."""
    if len(points) <= _FITTED_SITES:
        return np.arange(len(points))
    scatter = rng.choice(len(points), _FITTED_SITES // 2, replace=False)
    return np.union1d(scatter, nearest_groups(points, scatter[: len(scatter) // 20], 20))


def estimate_ingredients(data: Dataset, rng: np.random.Generator) -> Ingredients:
    """Bases of several sizes and a Gaussian correlation, from unit Fréchet `data`."""
    points, n_sites = data.euclidean_points(), len(data.site)
    coefficients = estimate_coefficients(data, None, ADJUSTED, N_LANDMARKS)
    sizes = np.unique(np.minimum(SIZES, n_sites // 2))
    bases = [fit_ebf(coefficients, int(size), rng, _STARTS).values for size in sizes]
    factors, some = gaussian_factors(data, rng), representative_sites(points, rng)
    curve, share = fit_curve(points[some], factors[:, some], np.isfinite(data.values[:, some]))
    _, singular, patterns = np.linalg.svd(factors, full_matrices=False)
    correlation = (share, curve.power, curve.nugget, float(curve.ranges[0]))
    return Ingredients(
        coefficients.alpha, *correlation, points, sizes, np.hstack(bases), patterns, singular
    )


class _Counts:
    """Roots of the shares of years with k or more hits, over several sizes of group and levels.

    Roots have much the same error whether a share is large or small.
    """

    def __init__(self, points: np.ndarray, rng: np.random.Generator) -> None:
        n_sites = len(points)
        members = [np.arange(n_sites)[None]] + [
            nearest_groups(points, rng.permutation(n_sites)[: _GROUPED_SITES // size], size)
            for size in _GROUP_SIZES
            if size < 0.7 * n_sites
        ]
        self._groups = [Groups.of(own, n_sites) for own in members]

    def __call__(self, hits: np.ndarray) -> np.ndarray:
        """As a (record, statistic) array."""
        hits = hits.astype(np.float32)
        shares = [
            own.reaching(hits).mean(axis=3).reshape(hits.shape[2], -1) for own in self._groups
        ]
        return np.sqrt(np.hstack(shares))


def _misfits(values: np.ndarray, ingredients: Ingredients, rng: np.random.Generator) -> np.ndarray:
    """(sample, strength, size, share) weighted squared errors of the counts, on the fine grids.

    The first sample is the record itself, and the others are resamples of its years.
    """
    from scipy.interpolate import CubicSpline

    some = representative_sites(ingredients.points, rng)
    record = RankedRecord(values[:, some], _RETURN_PERIODS)
    counts = _Counts(ingredients.points[some], rng)
    observed = counts(record.observed())
    resampled = np.vstack([counts(record.resampled(rng)) for _ in range(N_RESAMPLES)])
    samples = np.vstack([observed, observed + _WIDENING * (resampled - resampled.mean(axis=0))])

    grid = itertools.product(_STRENGTHS.tolist(), ingredients.sizes.tolist(), _SHARES.tolist())
    simulator = Simulator(ingredients.at_sites(some), [Setting(n, a, s) for s, n, a in grid])
    noise = Noise(len(some), len(values) * max(_SIMULATED_YEARS // len(values), 5), rng)
    simulated = np.array([counts(record.simulated(own)) for own in simulator.gumbel(noise)])
    expected, variances = np.sqrt((simulated**2).mean(axis=1)), simulated.var(axis=1)

    # Errors are weighed by how much records vary under the settings that come closest.
    rough = ((expected - observed) ** 2 / (variances.mean(axis=0) + _LEAST_VARIANCE)).sum(axis=1)
    variance = variances[rough.argsort()[: len(rough) // 5]].mean(axis=0)
    unit = np.sqrt(variance + (_MODEL_ERROR / 2 * observed) ** 2 + _LEAST_VARIANCE)
    coarse = (expected / unit).reshape(len(_STRENGTHS), -1, len(_SHARES), unit.size)
    fine = CubicSpline(_STRENGTHS, coarse)(_FINE_STRENGTHS)
    fine = CubicSpline(_SHARES, fine, axis=2)(_FINE_SHARES)
    errors = np.array([((fine - sample) ** 2).sum(axis=3) for sample in samples / unit])
    errors[..., 1:] += _PRICE_OF_STABILITY
    return errors + (_FINE_STRENGTHS[:, None, None] / _STRENGTH_DEVIATION) ** 2


def fit_adaptive(data: Dataset, rng: np.random.Generator) -> AdaptiveFit:
    """The model fitted to unit Fréchet `data`, and its refits to resampled years."""
    ingredients = estimate_ingredients(data, rng)
    misfits = _misfits(data.values, ingredients, rng)
    best = misfits.reshape(len(misfits), -1).argmin(axis=1)
    strength, size, share = np.unravel_index(best, misfits.shape[1:])
    choices = np.c_[ingredients.sizes[size], _FINE_SHARES[share], _FINE_STRENGTHS[strength]]
    return AdaptiveFit(**asdict(ingredients), choices=choices)


def regional_settings(
    values: np.ndarray, fit: AdaptiveFit, rng: np.random.Generator
) -> list[Setting]:
    """The resamples' settings, with the strength fitted again to one region's (time, site) values.

    `fit` is at that region's sites. They may be more, or less, dependent than the network tells.
    """
    resamples = zip(fit.settings[1:], _misfits(values, fit, rng)[1:], strict=True)
    return [
        Setting(
            size, a, float(_FINE_STRENGTHS[own[:, fit.sizes == size, a == _FINE_SHARES].argmin()])
        )
        for (size, a, _), own in resamples
    ]
