"""The model `adaptive`: the max-mixture max(a Z, (1 - a) Y) of Wadsworth and Tawn (2012).

Z is the max-stable EBF process, which is asymptotically dependent. Y has a Gaussian copula, which
is asymptotically independent. Both have unit Fréchet margins, and so has the mixture. With a = 1 it
is the EBF model, and with a = 0 the Gaussian copula.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial, reduce
from typing import ClassVar, NamedTuple, Self

import numpy as np
from scipy.special import expit, logit, ndtri_exp

from ebfcore.numerics.distributions.max_stable import independent_shares
from ebfcore.numerics.distributions.positive_stable import ALPHA_RANGE
from ebfcore.numerics.kriging import Correlation
from ebfcore.risk.fields import (
    GaussianField,
    Neighbours,
    Noise,
    StableField,
    as_gumbel,
    noise_slabs,
)
from ebfcore.risk.places import KrigedField, Places, SharedNoiseField, kriging_curve
from ebfcore.runtime.storage import axes


class Setting(NamedTuple):
    """The three parameters that pick one max-mixture max(a Z, (1 - a) Y) from an `AdaptiveFit`.

    Attributes
    ----------
    size
        L, the number of basis functions in the max-stable process Z.
    stable_share
        The mixing coefficient a: the share of each site's extremes that come from Z.
    strength
        Above 0, Z and Y are both more dependent than the bulk of the data suggests, and below 0
        less.
    """

    size: int
    stable_share: float
    strength: float


def _strengthened(curve: Correlation, strength: float) -> Correlation:
    """The `curve` raised to the power exp(-`strength`)."""
    exponent = np.exp(-strength)
    reach = curve.ranges * exponent ** (-1 / curve.power)
    return Correlation(curve.power, 1 - (1 - curve.nugget) ** exponent, reach)


@dataclass(frozen=True)
class AdaptiveFit:
    """The fitted max-mixture of Z and Y, with its bootstrap replicates.

    Attributes
    ----------
    alpha
        The positive stable index of Z, which all bases share.
    sample_share
        The weight of the sample correlation in that of Y. The rest goes to the curve.
    power, nugget, reach
        The correlation curve (1 - nugget) exp(-(distance / reach)^power), with the distance between
        `points`, the sites' Euclidean coordinates.
    sizes, bases
        The numbers of basis functions, in rising order, and the bases of all these sizes side by
        side. A regularised basis is the only one. Before format 3, none had independent shares.
    patterns, singular_values
        The right singular vectors and the singular values of `gaussian_factors`.
    choices
        Each row is a `Setting`. The first is the estimate, and the others are refits to resampled
        years. All else is estimated once, from all values.
    places
        Any that `with_places` has added. The arrays are then those of the gauges alone.
    """

    FORMAT_VERSION: ClassVar[int] = 3

    alpha: float
    sample_share: float
    power: float
    nugget: float
    reach: float
    points: np.ndarray = axes("site", "axis")
    sizes: np.ndarray = axes("size")
    bases: np.ndarray = axes("site", "function")
    patterns: np.ndarray = axes("factor", "site")
    singular_values: np.ndarray = axes("factor")
    choices: np.ndarray = axes("sample", "parameter")
    places: Places | None = field(default=None, kw_only=True)

    @property
    def n_sites(self) -> int:
        """The number of gauges and places at which the model gives values."""
        return len(self.places.rows if self.places else self.points)

    def at_sites(self, sites: np.ndarray) -> Self:
        """The same model at the sites with these indices. Nothing is estimated again."""
        places = None
        if self.places and self.places.rows[sites].max() >= len(self.points):
            places, sites = self.places.at_sites(sites)
        elif self.places:
            sites = self.places.rows[sites]
        return replace(
            self,
            points=self.points[sites],
            bases=self.bases[sites],
            patterns=self.patterns[:, sites],
            places=places,
        )

    def showing(self, sites: np.ndarray) -> Self:
        """A model with places, at these site indices. The same noise gives them the same values."""
        assert self.places
        return replace(self, places=replace(self.places, rows=self.places.rows[sites]))

    def factors(self, strength: float = 0.0) -> np.ndarray:
        """The (factor, site) matrix F for which F' F is the sample correlation of normal scores.

        A positive `strength` gives more weight to its leading singular vectors.
        """
        factors = self.singular_values[:, None] ** np.exp(strength / 2) * self.patterns
        lengths = np.linalg.norm(self.singular_values[:, None] * self.patterns, axis=0)
        return factors * lengths / np.linalg.norm(factors, axis=0)

    @cached_property
    def _neighbours(self) -> Neighbours:
        """The sites' order and conditioning sets for Vecchia's approximation."""
        return Neighbours(self.points)

    def gauges_field(self, strength: float) -> GaussianField:
        """The Gaussian field at the gauges. A positive `strength` moves correlations towards 1."""
        curve = _strengthened(Correlation(self.power, self.nugget, np.r_[self.reach]), strength)
        return GaussianField(self.factors(strength), self.sample_share, curve, self._neighbours)

    def gaussian_field(self, strength: float) -> GaussianField | KrigedField:
        """The Gaussian field behind Y, at the model's sites."""
        if not self.places:
            return self.gauges_field(strength)
        curve = self.places.curve._replace(curve=_strengthened(self.places.curve.curve, strength))
        return KrigedField(self.gauges_field(strength), self.places, curve)

    def stable_field(self, size: int, strength: float) -> StableField:
        """The max-stable process Z with `size` basis functions, which must be one of `sizes`.

        A positive `strength` widens the functions, at the cost of the independent shares too, and
        lowers alpha, so that sites are more dependent.
        """
        first = self.sizes[self.sizes < size].sum()
        fitted = self.bases[:, first : first + size]
        basis, shares = (part ** np.exp(-strength) for part in (fitted, independent_shares(fitted)))
        alpha = float(np.clip(expit(logit(self.alpha) - strength), *ALPHA_RANGE))
        basis /= (basis.sum(axis=1) + shares)[:, None]
        if self.places:
            return SharedNoiseField(basis, alpha, self.places)
        return StableField(basis, alpha)

    @property
    def settings(self) -> list[Setting]:
        """The estimated setting, followed by those of the bootstrap replicates."""
        return [Setting(int(size), a, strength) for size, a, strength in self.choices.tolist()]

    def with_places(self, points: np.ndarray) -> Self:
        """The same model with ungauged places, at (place, axis) `points`, after its gauges."""
        strength = self.settings[0].strength
        curve = kriging_curve(self.gauges_field(strength), self.points)
        curve = curve._replace(curve=_strengthened(curve.curve, -strength))
        spots, index = np.unique(points, axis=0, return_inverse=True)
        rows = np.r_[np.arange(self.n_sites), self.n_sites + index.ravel()]
        return replace(self, places=Places(self.points, spots, rows, curve))

    def chance_of_level(self, return_period: float) -> float:
        """The probability that one simulated value exceeds its site's T-year level."""
        return 1 / return_period

    def chances_of_both(self, return_period: float, given: np.ndarray) -> dict[str, np.ndarray]:
        """The annual probability that two sites both exceed their level, within one "year".

        `given` is the probability for the one, in a simulated value in which the other does.
        """
        return {"year": given / return_period}

    def fitted(self, sample: int = 0) -> Callable[[Noise], np.ndarray]:
        """The fitted model, as a function from noise to (site, year) standard Gumbel values.

        A `sample` above zero gives that bootstrap replicate.
        """
        simulator = Simulator(self, [self.settings[sample]])
        return lambda noise: next(simulator.gumbel(noise))

    def yearly(self, sample: int = 0) -> Callable[[Noise], np.ndarray]:
        """The same for each year's maxima. It differs from `fitted` for a model of storms."""
        return self.fitted(sample)

    def slabs(self, n_years: int, rng: np.random.Generator) -> Iterator[Noise]:
        """Yield the noise for so many years, in parts that do not depend on the sites shown."""
        return noise_slabs(len(self.places.points if self.places else self.points), n_years, rng)


class Simulator:
    """Simulates the max-mixture under several settings, with common random numbers.

    With `settings` in order of strength and then size, each component field is computed only once.
    `stable` has the fields of Z by size and strength, and `gaussian` those of Y by strength.
    """

    def __init__(self, fit: AdaptiveFit, settings: Sequence[Setting]) -> None:
        self.settings, self.n_sites = settings, fit.n_sites
        stable = {(one.size, one.strength) for one in settings if one.stable_share > 0}
        gaussian = {one.strength for one in settings if one.stable_share < 1}
        self.stable = {key: fit.stable_field(*key) for key in stable}
        self.gaussian = {key: fit.gaussian_field(key) for key in gaussian}

    def _cached_fields(
        self, noise: Noise
    ) -> tuple[Callable[..., np.ndarray], Callable[..., np.ndarray]]:
        """Two functions that simulate the components from `noise`, and cache their last result.

        The first maps (size, strength) to log Z, and the second maps strength to the standard
        normal field behind Y. Both return (site, year) arrays.
        """
        stable = lru_cache(1)(lambda *key: self.stable[key].gumbel(noise))
        return stable, lru_cache(1)(lambda key: self.gaussian[key].normal(noise))

    def gumbel(self, noise: Noise) -> Iterator[np.ndarray]:
        """Yield each setting's simulated (site, year) values, on the standard Gumbel scale."""
        stable, normal = self._cached_fields(noise)
        copula = lru_cache(1)(lambda strength: as_gumbel(normal(strength)))
        for size, share, strength in self.settings:
            parts = []
            if share > 0:
                parts.append(stable(size, strength) + math.log(share))
            if share < 1:
                parts.append(copula(strength) + math.log1p(-share))
            yield reduce(np.maximum, parts)

    def exceedances(
        self, noise: Noise, return_periods: Sequence[float]
    ) -> Iterator[Iterator[np.ndarray]]:
        """Yield each setting's (site, year) masks of exceedances, one for each return period.

        This is much quicker than `gumbel`, since it transforms the levels and not the fields.
        """
        stable, normal = self._cached_fields(noise)

        def above(size: int, share: float, strength: float, rate: float) -> np.ndarray:
            """Where the mixture exceeds the unit Fréchet level 1 / `rate`."""
            parts = []
            if share > 0:
                parts.append(stable(size, strength) > -math.log(rate * share))
            if share < 1:
                parts.append(normal(strength) > float(ndtri_exp(-rate * (1 - share))))
            return reduce(np.logical_or, parts)

        rates = [-math.log1p(-1 / years) for years in return_periods]
        for setting in self.settings:
            yield map(partial(above, *setting), rates)
