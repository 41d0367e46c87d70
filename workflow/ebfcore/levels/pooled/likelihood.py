"""Each site's own GEV likelihood, as a function of its fields.

Low values are censored, and a value that the fit holds to be all but impossible counts as merely
very rare. So neither a drought nor one wrong number decides a site's upper tail.
"""

import numpy as np

from ebfcore.levels.pooled.link import Link, split
from ebfcore.levels.pooled.values import censor
from ebfcore.numerics import newton
from ebfcore.numerics.distributions import gev

# Of each site's values. The low flows of a river say least about its floods.
_CENSORED_SHARE, _CENSORED_SHARE_IF_RELATIVE = 0.05, 0.25
SHAPE_LIMITS = (-0.7, 1.5)
# Chances of 1 in 3,000, at either end.
_LOWEST, _HIGHEST = -2.1, 8.0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


def _scores(gumbel: np.ndarray, shape: np.ndarray, exact: np.ndarray | bool) -> np.ndarray:
    return gev.scores(gev.from_gumbel(gumbel.clip(_LOWEST, _HIGHEST), shape), shape, exact)


def unit_information(shape: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """(site, 3, 3) expected information of one value, censored below the Gumbel value `floor`."""
    floor, top = floor.clip(_LOWEST, _HIGHEST - 3), np.full(len(floor), _HIGHEST)
    nodes = floor + (top - floor) * (_NODES[:, None] + 1) / 2
    weights = np.exp(-nodes - np.exp(-nodes)) * _WEIGHTS[:, None] * (top - floor) / 2
    weights = np.vstack([np.exp(-np.exp(-floor)), weights, np.exp(-top)])
    nodes = np.vstack([floor, nodes, top])
    scores = _scores(nodes, shape, np.arange(len(nodes))[:, None] > 0)
    return np.einsum("ans,bns->sab", scores * weights, scores)


def _matrix_power(matrices: np.ndarray, power: float) -> np.ndarray:
    sizes, axes = np.linalg.eigh(matrices)
    sizes = np.maximum(sizes, 1e-6 * sizes[:, -1:] + 1e-12)
    return (axes * sizes[:, None] ** power) @ axes.mT


class SiteLikelihoods:
    """Of (time, site) `values`, with (time, term) `terms`. Fields are (site, field) arrays."""

    def __init__(
        self, values: np.ndarray, thresholds: np.ndarray, terms: np.ndarray, link: Link
    ) -> None:
        share = _CENSORED_SHARE_IF_RELATIVE if link.relative else _CENSORED_SHARE
        self._values, self._present, self._exact, self._floor = censor(values, thresholds, share)
        self._terms, self._link = terms, link
        self.n_exact = self._exact.sum(axis=0)
        n_terms = terms.shape[1]
        # Which of location, log scale and shape each parameter acts on, and through which term.
        self._part = np.repeat([0, 1, 2], [n_terms, n_terms, 1])
        self._design = np.column_stack([terms, terms, terms[:, 0]])
        self._products = np.einsum(
            "ts,ta,tb->sab", self._present.astype(float), self._design, self._design, optimize=True
        )

    def _on_gumbel_scale(self, fields: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """(time, site) values, the level's scale over each year's, and the sites' shapes."""
        location, log_scale, shape = split(self._link.parameters(fields))
        scale, shape = np.exp(self._terms @ log_scale.T), shape.clip(*SHAPE_LIMITS)
        standard = (self._values - self._terms @ location.T) / scale
        return gev.to_gumbel(standard, shape), np.exp(log_scale[:, 0]) / scale, shape

    def _jacobian(self, fields: np.ndarray) -> np.ndarray:
        """(site, parameter, field) slopes, with locations in units of the level's scale."""
        slopes = newton.differentiate(self._link.parameters, fields)
        log_scale = split(self._link.parameters(fields))[1]
        slopes[:, self._part == 0] /= np.exp(log_scale[:, :1, None])
        return slopes

    def _parameter_information(self, fields: np.ndarray) -> np.ndarray:
        location, log_scale, shape = split(self._link.parameters(fields))
        shape = shape.clip(*SHAPE_LIMITS)
        floor = gev.to_gumbel((self._floor - location[:, 0]) / np.exp(log_scale[:, 0]), shape)
        return unit_information(shape, floor)[:, self._part[:, None], self._part] * self._products

    def information(self, fields: np.ndarray) -> np.ndarray:
        """(site, field, field) expected information."""
        slopes = self._jacobian(fields)
        return slopes.mT @ self._parameter_information(fields) @ slopes

    def _value_scores(self, fields: np.ndarray) -> np.ndarray:
        gumbel, ratio, shape = self._on_gumbel_scale(fields)
        scores = _scores(gumbel, shape, self._exact) * self._present
        scores[0] *= ratio
        return scores

    def score(self, fields: np.ndarray, weights: np.ndarray | float = 1.0) -> np.ndarray:
        """(site, field) slopes of the log-likelihood, with (time, site) `weights`."""
        location, scale, shape = (self._value_scores(fields) * weights).mT @ self._terms
        slopes = np.column_stack([location, scale, shape[:, 0]])
        return np.einsum("sp,spf->sf", slopes, self._jacobian(fields))

    def _by_parameter(self, scores: np.ndarray) -> np.ndarray:
        return scores[self._part].transpose(2, 0, 1) * self._design.T

    def yearly_scores(self, fields: np.ndarray) -> np.ndarray:
        """(site, field, time) parts of the score."""
        return self._jacobian(fields).mT @ self._by_parameter(self._value_scores(fields))

    def yearly_noise(self, fields: np.ndarray) -> np.ndarray:
        """(site, field, time) scores whose products, summed over years, are the scores' covariance.

        The dependence between sites is that of the ranks. Each site's own covariance is the
        expected information, since a few decades say little about a score's variance.
        """
        from scipy.stats import rankdata

        gumbel, _, shape = self._on_gumbel_scale(fields)
        ranks = rankdata(np.where(self._exact, gumbel, -np.inf), axis=0)
        above, counts = len(ranks) - ranks, self._present.sum(axis=0).clip(1)
        share = 1 - np.where(self._exact, above + 0.5, self.n_exact) / counts
        scores = _scores(gev.gumbel_quantile(share.clip(1e-9, 1 - 1e-9)), shape, self._exact)
        yearly = self._by_parameter(scores * self._present)
        root = _matrix_power(self._parameter_information(fields), 0.5)
        yearly = np.linalg.solve(root, yearly)
        yearly = _matrix_power(yearly @ yearly.mT, -0.5) @ yearly
        return self._jacobian(fields).mT @ root @ yearly
