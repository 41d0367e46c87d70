"""The model `adaptive`: max(a Z, (1 - a) Y), for a max-stable EBF field Z and a Gaussian copula Y.

Both have unit Fréchet margins, and so has the result. With a = 1 it is the EBF model, whose
dependence lasts however rare the event. With a = 0 dependence fades.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce
from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit, log_ndtr, logit, ndtri_exp

from ebfcore.numerics.distributions.positive_stable import ALPHA_RANGE
from ebfcore.numerics.kriging import Correlation
from ebfcore.risk.fields import GaussianField, Neighbours, Noise, StableField
from ebfcore.runtime.storage import axes


class Setting(NamedTuple):
    """One model of the family.

    Attributes
    ----------
    size
        L, the number of basis functions in Z.
    stable_share
        a: the share of each site's extremes that come from Z.
    strength
        Above 0 both fields are more dependent than the bulk of the data suggests, and below 0 less.
    """

    size: int
    stable_share: float
    strength: float


@dataclass(frozen=True)
class Ingredients:
    """What Z and Y are made of, as estimated from all values.

    Attributes
    ----------
    bases
        The bases of all `sizes`, side by side. They share `alpha`.
    patterns, singular_values
        The decomposition of `gaussian_factors`.
    """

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

    def at_sites(self, sites: np.ndarray) -> Self:
        """Those of some sites, at which the model stays what it was."""
        own = {"points": self.points[sites], "bases": self.bases[sites]}
        return replace(self, patterns=self.patterns[:, sites], **own)

    def factors(self, strength: float = 0.0) -> np.ndarray:
        """F of the sample correlation F' F. A positive `strength` favours its leading patterns."""
        factors = self.singular_values[:, None] ** np.exp(strength / 2) * self.patterns
        return factors / np.linalg.norm(factors, axis=0)

    @cached_property
    def _neighbours(self) -> Neighbours:
        return Neighbours(self.points)

    def gaussian_field(self, strength: float) -> GaussianField:
        """Y. A positive `strength` takes the correlations closer to one."""
        exponent = np.exp(-strength)
        reach = np.array([self.reach * exponent ** (-1 / self.power)])
        curve = Correlation(self.power, 1 - (1 - self.nugget) ** exponent, reach)
        return GaussianField(self.factors(strength), self.sample_share, curve, self._neighbours)

    def stable_field(self, size: int, strength: float) -> StableField:
        """Z. A positive `strength` widens the functions and lessens the noise."""
        first = self.sizes[self.sizes < size].sum()
        basis = self.bases[:, first : first + size] ** np.exp(-strength)
        alpha = float(np.clip(expit(logit(self.alpha) - strength), *ALPHA_RANGE))
        return StableField(basis / basis.sum(axis=1, keepdims=True), alpha)


@dataclass(frozen=True)
class AdaptiveFit(Ingredients):
    """The first row of `choices` is the fitted `Setting`; the others are from resampled years."""

    choices: np.ndarray = axes("sample", "parameter")

    @property
    def settings(self) -> list[Setting]:
        return [Setting(int(size), a, strength) for size, a, strength in self.choices.tolist()]

    def fitted(self) -> Callable[[Noise], np.ndarray]:
        """The fitted model, as a function from noise to (site, year) standard Gumbel values."""
        simulator = Simulator(self, self.settings[:1])
        return lambda noise: next(simulator.gumbel(noise))


class Simulator:
    """Several settings at once. They share their random numbers, and fields where they can."""

    def __init__(self, ingredients: Ingredients, settings: Sequence[Setting]) -> None:
        self.settings = settings
        stable = {(own.size, own.strength) for own in settings if own.stable_share > 0}
        gaussian = {own.strength for own in settings if own.stable_share < 1}
        self._stable = {key: ingredients.stable_field(*key) for key in stable}
        self._gaussian = {key: ingredients.gaussian_field(key) for key in gaussian}

    def _fields(self, noise: Noise) -> tuple[Callable[..., np.ndarray], Callable[..., np.ndarray]]:
        # With settings in order of strength and size, each field is made once.
        stable = lru_cache(1)(lambda *key: self._stable[key].gumbel(noise))
        return stable, lru_cache(1)(lambda key: self._gaussian[key].normal(noise))

    def gumbel(self, noise: Noise) -> Iterator[np.ndarray]:
        """Each setting's (site, year) values, on the standard Gumbel scale."""
        stable, normal = self._fields(noise)
        fading = lru_cache(1)(lambda strength: -np.log(-log_ndtr(normal(strength))))
        for size, share, strength in self.settings:
            parts = [stable(size, strength) + math.log(share)] if share > 0 else []
            parts += [fading(strength) + math.log1p(-share)] if share < 1 else []
            yield reduce(np.maximum, parts)

    def passed(self, noise: Noise, return_periods: Sequence[float]) -> Iterator[list[np.ndarray]]:
        """For each setting and return period, where the level is passed. It is much the quicker."""
        stable, normal = self._fields(noise)

        def above(size: int, share: float, strength: float, rate: float) -> np.ndarray:
            parts = [stable(size, strength) > -math.log(rate * share)] if share > 0 else []
            parts += [normal(strength) > float(ndtri_exp(-rate * (1 - share)))] if share < 1 else []
            return reduce(np.logical_or, parts)

        for setting in self.settings:
            yield [above(*setting, -math.log1p(-1 / years)) for years in return_periods]
