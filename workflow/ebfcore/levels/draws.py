"""Stored draws of GEV margins. They stand apart from their fits, and need no compiler."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ebfcore.levels.inputs import MarginInputs
from ebfcore.numerics.distributions import gev
from ebfcore.posterior.draws import Posterior
from ebfcore.runtime.storage import axes

DRAWS_FOR_MEANS = 200
_PREDICTIVE_STEPS = 30
_FIELD_AXES = ("chain", "draw", "term", "site")


@dataclass(frozen=True)
class Margins:
    """Draws of GEV parameters in the data's units; of minus the values, for minima."""

    location: np.ndarray = axes("draw", "term", "site")
    log_scale: np.ndarray = axes("draw", "term", "site")
    shape: np.ndarray = axes("draw")

    def in_year(self, terms: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """(draw, site) location, scale and shape, given one year's terms."""
        shape = self.shape.reshape(len(self.shape), -1)
        return terms @ self.location, np.exp(terms @ self.log_scale), shape

    def level_at(self, gumbel: gev.Numbers, terms: np.ndarray) -> np.ndarray:
        """(draw, site) values that are as rare in that year as a standard Gumbel value."""
        location, scale, shape = self.in_year(terms)
        return location + scale * gev.from_gumbel(gumbel, shape)

    def return_level(self, return_period: float, terms: np.ndarray) -> np.ndarray:
        """(draw, site) levels that are passed with a chance of 1 / `return_period` in that year."""
        return self.level_at(gev.gumbel_quantile(1 - 1 / return_period), terms)

    def best(self) -> "Margins":
        """The draws whose mean is the estimate of any quantity."""
        return self

    def predictive_level(self, return_period: float, terms: np.ndarray) -> np.ndarray:
        """Each site's level whose chance of being passed, averaged over the draws, is as named."""
        location, scale, shape = self.in_year(terms)
        levels = self.return_level(return_period, terms)
        low, high, level = levels.min(axis=0), levels.max(axis=0), np.median(levels, axis=0)
        # Newton's method on the log chance, which is nearly straight, within a shrinking bracket.
        for _ in range(_PREDICTIVE_STEPS):
            gumbel = gev.to_gumbel((level - location) / scale, shape).clip(-10, 100)
            rate = np.exp(-gumbel)
            chance = -np.expm1(-rate).mean(axis=0)
            density = (np.exp(-rate - (1 + shape) * gumbel) / scale).mean(axis=0)
            excess = np.log(chance * return_period)
            if ((np.abs(excess) < 1e-4) | (high - low < 1e-4 * scale[0])).all():
                break
            low, high = np.where(excess > 0, level, low), np.where(excess > 0, high, level)
            level = level + excess * chance / (density + 1e-300)
            level = np.where((low <= level) & (level <= high), level, (low + high) / 2)
        return level

    def mean_levels(self, return_period: float, terms: np.ndarray) -> np.ndarray:
        """(time, site) estimates, for (time, term) `terms`."""
        few = self.best().thinned(DRAWS_FOR_MEANS)
        return np.array([few.return_level(return_period, own).mean(axis=0) for own in terms])

    def at_sites(self, sites: np.ndarray) -> "Margins":
        shape = self.shape[:, sites] if self.shape.ndim > 1 else self.shape
        location, log_scale = self.location[..., sites], self.log_scale[..., sites]
        return replace(self, location=location, log_scale=log_scale, shape=shape)

    def thinned(self, count: int) -> "Margins":
        chosen = slice(None, None, -(-len(self.shape) // count))
        location, log_scale = self.location[chosen], self.log_scale[chosen]
        return replace(self, location=location, log_scale=log_scale, shape=self.shape[chosen])


@dataclass(frozen=True)
class PooledMargins(Margins):
    """Draws of the method `pooled`. Each site has its own shape, and amounts stop at zero."""

    shape: np.ndarray = axes("draw", "site")
    lowest: float = -np.inf
    highest: float = np.inf

    def best(self) -> Margins:
        """The fit itself. Under a heavy tail, the mean over its errors would lie well above it."""
        parts = (self.location, self.log_scale, self.shape)
        middle = (np.median(part, axis=0, keepdims=True) for part in parts)
        return replace(self, **dict(zip(("location", "log_scale", "shape"), middle, strict=True)))

    def level_at(self, gumbel: gev.Numbers, terms: np.ndarray) -> np.ndarray:
        return super().level_at(gumbel, terms).clip(self.lowest, self.highest)


class FittedMargins(NamedTuple):
    """The draws behind estimates of levels, and those behind intervals and changes.

    Only `pooled` has two sets. Its levels follow a trend as far as the data support it, while its
    intervals must also hold a trend that is real but too weak to be seen.
    """

    for_levels: Margins
    for_intervals: Margins


@dataclass(frozen=True)
class GevPosterior(Posterior):
    """
    Attributes
    ----------
    rhat, ess
        Of the shape, and then of each site's 10-year level in the first and in the last year.
    deviation
        The Gaussian processes' standard deviations, for location and for log scale.
    """

    rhat: np.ndarray = axes("monitored")
    ess: np.ndarray = axes("monitored")
    location: np.ndarray = axes(*_FIELD_AXES, group="posterior")
    log_scale: np.ndarray = axes(*_FIELD_AXES, group="posterior")
    shape: np.ndarray = axes("chain", "draw", group="posterior")
    range: np.ndarray = axes("chain", "draw", group="posterior")
    deviation: np.ndarray = axes("chain", "draw", "parameter", "term", group="posterior")

    def margins(self) -> Margins:
        parts = (self.location, self.log_scale, self.shape)
        return Margins(*(part.reshape(-1, *part.shape[2:]) for part in parts))

    def all_labels(self, inputs: MarginInputs) -> dict[str, np.ndarray]:
        named = {"term": inputs.term_names, "parameter": ["location", "log_scale"]}
        arrays = {axis: np.array(names) for axis, names in named.items()}
        return self.labels(inputs.data.time) | arrays | {"site": inputs.data.site}
