"""Stored draws of the full model. They stand apart from the sampler, and need no compiler."""

from dataclasses import dataclass

import numpy as np

from ebfcore.levels.inputs import MarginInputs
from ebfcore.numerics.distributions import gev
from ebfcore.posterior.draws import Posterior
from ebfcore.runtime.storage import axes

DRAWS_FOR_MEANS = 200
_FIELD_AXES = ("chain", "draw", "term", "site")


@dataclass(frozen=True)
class Margins:
    """Draws of GEV parameters in the data's units; of minus the values, for minima."""

    location: np.ndarray = axes("draw", "term", "site")
    log_scale: np.ndarray = axes("draw", "term", "site")
    shape: np.ndarray = axes("draw")

    def in_year(self, terms: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """(draw, site) location, scale and shape, given one year's terms."""
        return terms @ self.location, np.exp(terms @ self.log_scale), self.shape[:, None]

    def return_level(self, return_period: float, terms: np.ndarray) -> np.ndarray:
        """(draw, site) levels that are passed with a chance of 1 / `return_period` in that year."""
        return gev.quantile(1 - 1 / return_period, *self.in_year(terms))

    def mean_levels(self, return_period: float, terms: np.ndarray) -> np.ndarray:
        """(time, site) posterior means, for (time, term) `terms`."""
        few = self.thinned(DRAWS_FOR_MEANS)
        return np.array([few.return_level(return_period, own).mean(axis=0) for own in terms])

    def at_sites(self, sites: np.ndarray) -> "Margins":
        return Margins(self.location[..., sites], self.log_scale[..., sites], self.shape)

    def thinned(self, count: int) -> "Margins":
        chosen = slice(None, None, -(-len(self.shape) // count))
        return Margins(self.location[chosen], self.log_scale[chosen], self.shape[chosen])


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
