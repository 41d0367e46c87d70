"""Fitting `adaptive` by the method of simulated moments, on frequencies of joint exceedances."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.dependence.coefficients import Coefficients, estimate_coefficients
from ebfcore.dependence.ebf import fit_ebf
from ebfcore.dependence.estimators import ADJUSTED
from ebfcore.dependence.limits import N_LANDMARKS
from ebfcore.numerics.kriging import Correlation
from ebfcore.risk.adaptive import AdaptiveFit, Setting, Simulator
from ebfcore.risk.correlation import fit_curve, gaussian_factors
from ebfcore.risk.counts import Groups, RankedRecord, nearest_groups, representative_sites
from ebfcore.risk.fields import record_slabs
from ebfcore.risk.storms.record import Storms

N_RESAMPLES = 200
_PUBLISHED_SIZES = (5, 15, 40)
_STARTS = 2
_GROUPED_SITES = 2000
_GROUP_SIZES = (5, 20, 80)
_SIMULATED_YEARS, _LEAST_RECORDS = 3000, 5
# A year of storms costs a hundred times as much, so fewer records of those are simulated.
_MOST_STORM_RECORDS, _MOST_STORM_VALUES = 25, 10_000_000
# Records are simulated on the coarse grids, and their counts interpolated to the fine ones.
_SHARES, _FINE_SHARES = np.linspace(0, 1, 5), np.linspace(0, 1, 21)
_STRENGTHS, _FINE_STRENGTHS = np.linspace(-1.2, 1.2, 7), np.linspace(-1.2, 1.2, 49).round(2)
# No model is exact. A share that the record fixes closely may still be off by this much.
MODEL_ERROR = 0.05
_LEAST_VARIANCE = 1e-5
_STRENGTH_DEVIATION = 0.6
# As in Akaike's criterion. Even a small max-stable share decides the rarest probabilities, so it
# must lower the error by this much.
_MAX_STABLE_PENALTY = 2
# The return periods that are matched, and a factor on the bootstrap's spread, set by simulated
# coverage. The bootstrap does not refit the bases or the correlation, and has no year that the
# record lacks. Storms' counts are so precise that the error of the model's form weighs more.
_OF_YEARS, _OF_STORMS = ((2, 4, 10, 25), 1.3), ((1, 2, 5, 10), 2.0)


def published_bases(
    coefficients: Coefficients, n_sites: int, rng: np.random.Generator
) -> list[Basis]:
    """Bases of several sizes by the published method, for the fit to choose among.

    Without independent shares, a mapped basis of a few functions ties far too many sites together.
    """
    sizes = np.unique(np.minimum(_PUBLISHED_SIZES, n_sites // 2))
    return [fit_ebf(coefficients, int(size), rng, _STARTS) for size in sizes]


class _CountStatistics:
    """The statistics that the fit matches: square roots of frequencies of joint exceedances.

    A frequency is the yearly number of years, or storms, with exceedances at k or more sites of a
    group. Groups are the whole network, and random neighbourhoods of several sizes. The square root
    stabilises the variance.
    """

    def __init__(self, points: np.ndarray, n_years: int, rng: np.random.Generator) -> None:
        self._n_years = n_years
        n_sites = len(points)
        members = [np.arange(n_sites)[None]] + [
            nearest_groups(points, rng.permutation(n_sites)[: _GROUPED_SITES // size], size)
            for size in _GROUP_SIZES
            if size < 0.7 * n_sites
        ]
        self._groups = [Groups.of(indices, n_sites) for indices in members]

    def __call__(self, exceedances: np.ndarray) -> np.ndarray:
        """The (record, statistic) values for a (level, site, record, year) mask of exceedances."""
        _, n_sites, n_records, n_rows = exceedances.shape
        totals = []
        for level in exceedances.reshape(len(exceedances), n_sites, -1):
            # Most storms have no exceedance anywhere.
            rows = np.flatnonzero(level.any(axis=0))
            hit = level.take(rows, axis=1)[None, :, None]
            for groups in self._groups:
                shares = groups.share_with_at_least_k(hit)[0, 0]
                totals += [np.bincount(rows // n_rows, share, n_records) for share in shares]
        return np.sqrt(np.transpose(totals) / self._n_years)


def _matching_errors(data: Dataset, fit: AdaptiveFit, rng: np.random.Generator) -> np.ndarray:
    """The fit's objective on the fine grids, as a (sample, strength, size, share) array.

    It is the weighted squared error between the `_CountStatistics` of the record and those
    simulated under each setting, plus penalties on the strength and on a max-stable share above
    zero. The first sample is the record itself, and the others are resamples of its years.
    """
    from scipy.interpolate import CubicSpline

    sample_sites = representative_sites(fit.points, rng)
    levels, inflation = _OF_STORMS if isinstance(data, Storms) else _OF_YEARS
    record = RankedRecord.of(data.at_sites(sample_sites), levels)
    counts = _CountStatistics(fit.points[sample_sites], record.n_years, rng)
    observed = counts(record.observed())
    resampled = np.vstack([counts(record.resampled(rng)) for _ in range(N_RESAMPLES)])
    departures = inflation * (resampled - resampled.mean(axis=0))

    grid = itertools.product(_STRENGTHS.tolist(), fit.sizes.tolist(), _SHARES.tolist())
    simulator = Simulator(fit.at_sites(sample_sites), [Setting(n, a, s) for s, n, a in grid])
    n_records = _SIMULATED_YEARS // record.n_years
    if record.n_rows > record.n_years:
        n_records = min(n_records, _MOST_STORM_RECORDS, _MOST_STORM_VALUES // record.values.size)
    simulated = np.hstack(
        [
            [counts(record.simulated(field)) for field in simulator.gumbel(noise)]
            for noise in record_slabs(record.values.shape, max(n_records, _LEAST_RECORDS), rng)
        ]
    )
    expected = np.sqrt((simulated**2).mean(axis=1))
    variances = simulated.var(axis=1)

    # Errors are weighed by how much records vary under the settings that come closest.
    rough = ((expected - observed) ** 2 / (variances.mean(axis=0) + _LEAST_VARIANCE)).sum(axis=1)
    variance = variances[rough.argsort()[: len(rough) // 5]].mean(axis=0)
    unit = np.sqrt(variance + (MODEL_ERROR / 2 * observed) ** 2 + _LEAST_VARIANCE)
    coarse = (expected / unit).reshape(len(_STRENGTHS), -1, len(_SHARES), unit.size)
    fine = CubicSpline(_STRENGTHS, coarse)(_FINE_STRENGTHS)
    fine = CubicSpline(_SHARES, fine, axis=2)(_FINE_SHARES)
    penalty = (_FINE_STRENGTHS[:, None, None] / _STRENGTH_DEVIATION) ** 2
    of_record = ((fine - observed / unit) ** 2).sum(axis=3)
    # Resamples vary about the closest model. About a record that lies beyond a share of zero, all
    # would stick to that share, and deny any doubt.
    closest = fine.reshape(-1, unit.size)[of_record.argmin()]
    errors = [((fine - sample) ** 2).sum(axis=3) for sample in closest + departures / unit]
    return np.array([of_record, *errors]) + penalty + _MAX_STABLE_PENALTY * (_FINE_SHARES > 0)


def fit_mixture(
    data: Dataset,
    bases: Sequence[Basis],
    factors: np.ndarray,
    curve: Correlation,
    sample_share: float,
    rng: np.random.Generator,
) -> AdaptiveFit:
    """Mix two parts as best fits the years or storms of `data`, and each resample of its years.

    The max-stable part has one of `bases`, which rise in size and share their alpha. The other
    arguments are those of the `GaussianField`.
    """
    _, singular, patterns = np.linalg.svd(factors, full_matrices=False)
    correlation = (sample_share, curve.power, curve.nugget, float(curve.ranges[0]))
    sizes = np.array([basis.n_functions for basis in bases])
    values = np.hstack([basis.values for basis in bases])
    arrays = (data.euclidean_points(), sizes, values, patterns, singular)
    parts = AdaptiveFit(bases[0].alpha, *correlation, *arrays, choices=np.empty((0, 3)))
    errors = _matching_errors(data, parts, rng)
    best = errors.reshape(len(errors), -1).argmin(axis=1)
    strength, size, share = np.unravel_index(best, errors.shape[1:])
    choices = np.c_[sizes[size], _FINE_SHARES[share], _FINE_STRENGTHS[strength]]
    return replace(parts, choices=choices)


def fit_adaptive(
    data: Dataset, rng: np.random.Generator, basis: Basis | None = None
) -> AdaptiveFit:
    """Fit the max-mixture `adaptive` to unit Fréchet `data`, with bootstrap replicates.

    Its max-stable part has the regularised `basis` or, with none, one of the `published_bases`. The
    Gaussian correlation is estimated once. The `Setting` is then chosen on a grid by the method of
    simulated moments, for the record and for each resample of its years.
    """
    if basis:
        bases = [basis]
    else:
        coefficients = estimate_coefficients(data, None, ADJUSTED, N_LANDMARKS)
        bases = published_bases(coefficients, len(data.site), rng)
    factors, points = gaussian_factors(data, rng), data.euclidean_points()
    sites = representative_sites(points, rng)
    curve, share = fit_curve(points[sites], factors[:, sites], np.isfinite(data.values[:, sites]))
    return fit_mixture(data, bases, factors, curve, share, rng)


class Replicates:
    """The bootstrap's settings for the region with the indices `sites`, in one or two sets.

    The first is that of `fit`. A part of the network may be more, or less, dependent than the
    whole, so it gets a second, with each strength fitted again to its own gauges in `data`.

    Attributes
    ----------
    distinct
        The settings of all sets, in the order in which they are quickest to simulate.
    """

    def __init__(
        self, data: Dataset, fit: AdaptiveFit, sites: np.ndarray, rng: np.random.Generator
    ) -> None:
        sets, gauges = [fit.settings[1:]], sites[sites < len(data.site)]
        if 1 < len(gauges) < len(data.site):
            by_resample = _matching_errors(data.at_sites(gauges), fit.at_sites(gauges), rng)[1:]
            sets.append([])
            for (size, share, _), errors in zip(sets[0], by_resample, strict=True):
                best = errors[:, fit.sizes == size, share == _FINE_SHARES].argmin()
                sets[1].append(Setting(size, share, float(_FINE_STRENGTHS[best])))
        self.distinct = sorted(set().union(*sets), key=lambda one: (one.strength, one))
        self._rows = [list(map(self.distinct.index, settings)) for settings in sets]

    def interval(
        self, low: np.ndarray, high: np.ndarray, method: Literal["linear", "nearest"]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The ends that span every set's 95% percentile interval, by this `method` of quantiles.

        They are from the `low` and the `high` values, which have a row for each of `distinct`.
        """
        lower = [np.quantile(low[rows], 0.025, axis=0, method=method) for rows in self._rows]
        upper = [np.quantile(high[rows], 0.975, axis=0, method=method) for rows in self._rows]
        return np.min(lower, axis=0), np.max(upper, axis=0)
