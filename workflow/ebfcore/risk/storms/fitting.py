"""Fitting `adaptive` to the tail of storms: each site's four largest in a year."""

import math
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass

import numpy as np
from scipy.special import ndtri, owens_t

from ebfcore.data.ranks import to_uniform
from ebfcore.dependence.basis import Basis
from ebfcore.dependence.coefficients import Coefficients, estimate_coefficients
from ebfcore.dependence.estimators import Estimator, joint_exceedances
from ebfcore.dependence.limits import N_LANDMARKS
from ebfcore.numerics import geometry
from ebfcore.numerics.kriging import Correlation
from ebfcore.risk.adaptive import AdaptiveFit
from ebfcore.risk.correlation import Pairs
from ebfcore.risk.counts import representative_sites
from ebfcore.risk.fields import Noise, noise_slabs
from ebfcore.risk.fitting import (
    fit_mixture,
    published_bases,
)
from ebfcore.risk.storms.record import Storms
from ebfcore.runtime.storage import axes

_TAIL_PER_YEAR, _MOST_TAIL_SHARE = 4, 0.25
_CORRELATIONS = 1 - np.linspace(1.1, 0, 200) ** 2
# A pair with fewer exceedances than this in its common storms takes the curve's correlation.
_LEAST_EXCEEDANCES = 8
_MOST_FACTORS = 200
_NO_CLUSTERING = 1e-6
_LEAST_SLAB_STORMS = 200


@dataclass(frozen=True, kw_only=True)
class StormFit(AdaptiveFit):
    """The max-mixture for single storms, and how many a year has.

    That number is Poisson with the mean `per_year`, times a gamma factor of mean one for the year.
    `clustering` has that factor's variance, for each row of `choices`.
    """

    per_year: float
    clustering: np.ndarray = axes("sample")

    def yearly_intensity(self, rate: np.ndarray, sample: int = 0) -> np.ndarray:
        """Minus the log probability that a year has none of the storms with this yearly `rate`."""
        return np.asarray(np.log1p(self.clustering[sample] * rate) / self.clustering[sample])

    def storms_of(self, noise: Noise, sample: int = 0) -> tuple[np.ndarray, Noise]:
        """The number of storms in each of the years of `noise`, and the noise for all of them."""
        rng, variance = noise.stream(4), self.clustering[sample]
        counts = rng.poisson(self.per_year * rng.gamma(1 / variance, variance, noise.n_years))
        return counts, Noise(self.n_sites, int(counts.sum()), noise.stream(5))

    def rates(self, gumbel: np.ndarray) -> np.ndarray:
        """The yearly rate of the storms that exceed these standard Gumbel values at a site."""
        return np.asarray(-np.float32(self.per_year) * np.expm1(-np.exp(-gumbel)))

    def yearly(self, sample: int = 0) -> Callable[[Noise], np.ndarray]:
        """A function from noise to the (site, year) maxima of storms, as standard Gumbel values."""
        storms = self.fitted(sample)

        def maxima(noise: Noise) -> np.ndarray:
            counts, of_storms = self.storms_of(noise, sample)
            largest = np.full((self.n_sites, len(counts)), -np.inf)
            starts = (counts.cumsum() - counts)[counts > 0]
            if len(starts):
                largest[:, counts > 0] = np.maximum.reduceat(storms(of_storms), starts, axis=1)
            return -np.log(self.yearly_intensity(self.rates(largest), sample), dtype=np.float32)

        return maxima

    def slabs(self, n_years: int, rng: np.random.Generator) -> Iterator[Noise]:
        """Yield the noise for so many years, in parts that do not depend on the sites shown."""
        n_points = len(self.places.points if self.places else self.points)
        return noise_slabs(n_points, n_years, rng, _LEAST_SLAB_STORMS, self.per_year)

    def chance_of_level(self, return_period: float) -> float:
        """The probability that one storm exceeds a site's T-year level."""
        variance = self.clustering[0]
        rate = math.expm1(-variance * math.log1p(-1 / return_period)) / variance
        return float(min(rate / self.per_year, 0.999))

    def probability(self, rate: np.ndarray) -> np.ndarray:
        """The probability that a year has one or more of the storms with this yearly `rate`."""
        return np.asarray(-np.expm1(-self.yearly_intensity(rate)))

    def chances_of_both(self, return_period: float, given: np.ndarray) -> dict[str, np.ndarray]:
        """The annual probability that two sites both exceed their level in a "year" or "storm".

        `given` is the probability for the one, in a storm in which the other does.
        """
        rate = self.per_year * self.chance_of_level(return_period)
        in_year = 2 * self.probability(np.array(rate)) - self.probability(rate * (2 - given))
        return {"year": in_year, "storm": self.probability(rate * given)}


def _tail_share(storms: Storms) -> float:
    """The share of a site's storms that are in its tail."""
    return min(_TAIL_PER_YEAR / storms.per_year, _MOST_TAIL_SHARE)


def tail_coefficients(storms: Storms, regularised: bool = False) -> Coefficients:
    """Alpha, and the extremal coefficients that match the pairs' joint exceedances in the tail."""
    estimator = Estimator("exceedances", 1 - _tail_share(storms))
    return estimate_coefficients(storms, None, estimator, N_LANDMARKS, regularised)


def tail_correlations(first: np.ndarray, second: np.ndarray, share: float) -> np.ndarray:
    """The correlations at which a Gaussian copula has the sites' joint exceedances.

    `first` and `second` are (storm, site) uniform ranks, of which the top `share` count. A pair
    with too few of those gets NaN.
    """
    _, each, both = joint_exceedances(first, second, 1 - share)
    slopes = np.sqrt((1 - _CORRELATIONS) / (1 + _CORRELATIONS))
    chances = 1 - 2 * owens_t(ndtri(share), slopes) / share
    found = np.interp(both / np.maximum(each, 1), chances, _CORRELATIONS)
    return np.where(each < _LEAST_EXCEEDANCES, np.nan, found)


def _gaussian_part(
    storms: Storms, uniform: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, Correlation, float]:
    """The Gaussian part for `fit_mixture`, from the `tail_correlations` of `uniform` ranks.

    Their matrix is not positive definite. Its leading eigenvectors give the factors, up to a total
    variance of one for each site. Nyström's method carries them from a sample to all sites.
    """
    points, share = storms.euclidean_points(), _tail_share(storms)
    sites = representative_sites(points, rng)
    apart, ranks = geometry.distances(points, points[sites]), uniform[:, sites]
    matrix = tail_correlations(uniform, ranks, share)
    is_known = np.triu(np.isfinite(matrix[sites]), 1)
    pairs, sample = Pairs(apart[sites][is_known]), matrix[sites][is_known]
    curve = pairs.curve(pairs.means(sample))
    smooth = curve.at(apart[None] ** 2)
    matrix = np.where(np.isnan(matrix), smooth, matrix)
    matrix[sites, np.arange(len(sites))] = 1

    values, vectors = (part[..., ::-1] for part in np.linalg.eigh(matrix[sites]))
    count = min(int(np.argmax(values.cumsum() > len(sites) - 1e-6)) + 1, _MOST_FACTORS)
    factors = (matrix @ vectors[:, :count] / np.sqrt(values[:count])).T
    variances = (factors**2).sum(axis=0)
    factors /= np.sqrt(variances)

    is_odd = storms.year_index % 2 == 1
    halves = [tail_correlations(half, half, share) for half in (ranks[is_odd], ranks[~is_odd])]
    departures = sample - smooth[sites][is_known]
    noise = (np.subtract(*halves)[is_known] / 2) ** 2
    weight = pairs.sample_share(departures, np.where(np.isnan(noise), departures**2, noise))
    weight *= min(float(variances.mean()), 1)
    # The curve takes up what the factors leave, or overstate, at each distance.
    rest = sample - weight * (factors[:, sites].T @ factors[:, sites])[is_known]
    return factors, pairs.curve(pairs.means(rest) / (1 - weight)), weight


def _clustering(
    storms: Storms, uniform: np.ndarray, n_samples: int, rng: np.random.Generator
) -> np.ndarray:
    """The variance of the yearly factor on the storms' rate, in the record and in its resamples.

    A storm's size is the share of sites that have it in their tail. Years' totals of that vary by
    the mean sum of squared sizes if storms are Poisson. The rest is put down to the factor.
    """
    n_sites = np.isfinite(uniform).sum(axis=1)
    sizes = (uniform > 1 - _tail_share(storms)).sum(axis=1) / n_sites
    totals, squares = np.add.reduceat([sizes, sizes**2], storms.year_starts, axis=1)
    years = rng.integers(len(totals), size=(n_samples, len(totals)))
    years[0] = np.arange(len(totals))
    excess = totals[years].var(axis=1, ddof=1) - squares[years].mean(axis=1)
    return np.asarray(np.maximum(excess / totals[years].mean(axis=1) ** 2, _NO_CLUSTERING))


def fit_storms(storms: Storms, rng: np.random.Generator, basis: Basis | None = None) -> StormFit:
    """Fit the max-mixture to `storms`, as `fit_adaptive` does. The bootstrap takes whole years."""
    bases = [basis] if basis else published_bases(tail_coefficients(storms), len(storms.site), rng)
    uniform = to_uniform(storms.values)
    fit = fit_mixture(storms, bases, *_gaussian_part(storms, uniform, rng), rng)
    clustering = _clustering(storms, uniform, len(fit.choices), rng)
    return StormFit(**asdict(fit), per_year=storms.per_year, clustering=clustering)
