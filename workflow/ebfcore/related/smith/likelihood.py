"""The pairwise likelihood with a GEV law of its own at each site, equation (4) of the paper."""

import numpy as np

from ebfcore.data.ranks import to_frechet
from ebfcore.levels.site_fits import SHAPE_RANGE, fit_sites, rough_gumbel
from ebfcore.numerics.distributions import gev
from ebfcore.related.smith.compiled.pairwise import GUMBEL_RANGE
from ebfcore.related.smith.draws import FIELDS
from ebfcore.related.smith.families import Family
from ebfcore.related.smith.pairs import Pairs, joint_part
from ebfcore.related.smith.pairwise import fit_pairwise
from ebfcore.related.smith.sandwich import Sandwich, jackknifed, maximise

_SHAPE_LEEWAY = 0.5


class Likelihood:
    """Its argument holds the three fields, one after the other, and then the free parameters.

    Each site's values are first standardised by a rough Gumbel fit, `centre` and `unit`. With no
    `pairs`, sites are independent and there are no free parameters.
    """

    def __init__(self, values: np.ndarray, family: Family, pairs: Pairs | None) -> None:
        self.family, self.pairs, self.n_sites = family, pairs, values.shape[1]
        self.centre, self.unit = rough_gumbel(values)
        self._values, self.seen = (values - self.centre) / self.unit, np.isfinite(values)
        # A value that has no partner counts once, by itself.
        self._weights = np.maximum(0 if pairs is None else pairs.partners(self.seen), self.seen)
        self._pull = self._weights.sum(axis=0) / self.seen.sum(axis=0) / _SHAPE_LEEWAY**2
        shapes = fit_sites(values).shape
        self._usual_shape = np.median(shapes[np.isfinite(shapes)]) if (shapes > -1).any() else 0.0

    def split(self, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The (field, site) values, and the free parameters."""
        size = len(FIELDS) * self.n_sites
        return at[:size].reshape(len(FIELDS), -1), at[size:]

    def __call__(self, at: np.ndarray) -> tuple[float, np.ndarray]:
        """The log-likelihood, and each year's scores."""
        (location, log_scale, shape), free = self.split(at)
        scale = np.exp(log_scale)
        standard = np.where(self.seen, (self._values - location) / scale, 0)
        gumbel = gev.to_gumbel(standard, shape)
        inside = GUMBEL_RANGE[0] < gumbel.min() and gumbel.max() < GUMBEL_RANGE[1]
        if not (inside and shape.min() > SHAPE_RANGE[0]):
            return -np.inf, np.full((len(gumbel), len(at)), np.nan)
        value = -(self._weights * (log_scale + (1 + shape) * gumbel + np.exp(-gumbel))).sum()
        further, by_free = np.zeros(gumbel.shape), gumbel[:, :0]
        if self.pairs is not None:
            joint = joint_part(self.family, free, self.pairs, np.where(self.seen, gumbel, np.nan))
            value += joint.log_density.sum()
            further, by_free = joint.by_value / np.maximum(self._weights, 1), joint.by_parameter
        by_location, *others = self._weights * gev.scores(standard, shape, further=further)
        return float(value), np.hstack([by_location / scale, *others, by_free])

    def anchored(self, at: np.ndarray) -> tuple[float, np.ndarray]:
        """With shapes drawn weakly towards their median, so that short records have a maximum."""
        value, scores = self(at)
        excess = self.split(at)[0][2] - self._usual_shape
        scores[:, 2 * self.n_sites : 3 * self.n_sites] -= self._pull * excess / len(scores)
        return value - self._pull @ excess**2 / 2, scores

    def maximum(self) -> Sandwich:
        """The maximum of the anchored likelihood."""
        width = np.maximum(np.nanmax(np.abs(self._values), axis=0) / 8, 1)
        start = np.outer([0, 1, 0], np.log(width)).ravel()
        if self.pairs is not None:
            alone = Likelihood(self._values, self.family, None).maximum().estimate
            on_ranks = fit_pairwise(self.family, to_frechet(self._values), self.pairs)
            start = np.append(alone, on_ranks.estimate)
        fit = maximise(self.anchored, start)
        return fit if self.pairs is None else jackknifed(self.anchored, fit)
