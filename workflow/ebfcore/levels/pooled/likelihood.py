"""The at-site GEV likelihoods, as functions of each site's fields.

Low values are censored, and a value that the fit holds to be all but impossible counts as merely
very rare. So neither a drought nor one wrong number decides a site's upper tail.

A site has three predictors: the size and the spread of its `Link`, which are sums of terms times
fields, and the shape. So a field is one regression coefficient that varies over the sites.
"""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ebfcore.levels.sizes import SHAPE_LIMITS, Link, split
from ebfcore.numerics.distributions import gev

# With fewer, a site's scale can run away.
_LEAST_EXACT = 5
# Sums of rounded numbers differ by about this share, and are still ties.
_ROUNDING = 1e-6
_GOLDEN_RATIO = (1 + 5**0.5) / 2
# Standard Gumbel values with tail probabilities of 1 in 3,000, at either end.
_LOWEST, _HIGHEST = -2.1, 8.0
_N_CELLS = 40


class Censored(NamedTuple):
    """Left-censored values. All arrays are (time, site).

    Attributes
    ----------
    values
        The values, with the site's censoring point in place of a censored or a missing one.
    present, exact
        Whether a value was observed, and whether it is also uncensored.
    """

    values: np.ndarray
    present: np.ndarray
    exact: np.ndarray


def spread_ties(values: np.ndarray) -> np.ndarray:
    """Break each site's ties in (time, site) `values`, by spreading them over their rounding step.

    Ties would draw a scale to zero. They are spread evenly, and years take their places in a fixed
    scattered order, which adds no trend.
    """
    scattered = np.argsort(np.arange(len(values)) * _GOLDEN_RATIO % 1)
    order = scattered[np.argsort(values[scattered], axis=0, kind="stable")]
    ordered = np.take_along_axis(values, order, axis=0)
    gaps = np.diff(ordered, axis=0)
    tied = gaps <= _ROUNDING * np.abs(ordered[1:])
    step = np.where(~tied & (gaps > 0), gaps, np.inf).min(axis=0)
    step = np.minimum(step, np.median(step[np.isfinite(step)]))
    before, after = np.zeros((2, *values.shape))
    for row in range(len(tied)):
        before[row + 1] = tied[row] * (before[row] + 1)
        after[-row - 2] = tied[-row - 1] * (after[-row - 1] + 1)
    untied = np.empty_like(values)
    np.put_along_axis(
        untied, order, ordered + step * (before - after) / (before + after + 1) / 2, 0
    )
    return untied


def censor(values: np.ndarray, share: float, lowest: float) -> Censored:
    """Break ties, and censor each site's lowest `share` of (time, site) values and all to `lowest`.

    The censoring point is the lowest uncensored value, which makes this Type II censoring, or else
    `lowest`. The share is cut where it would leave a site fewer than five values.
    """
    present = np.isfinite(values)
    counts = present.sum(axis=0)
    untied = np.where(values <= lowest, -np.inf, spread_ties(values))
    rank = np.minimum((share * counts + 1e-9).astype(int), counts - _LEAST_EXACT).clip(0)
    floor = np.fmax(np.take_along_axis(np.sort(untied, axis=0), rank[None], axis=0), lowest)
    floor = np.where(counts > 0, floor, 0)
    return Censored(np.fmax(untied, floor), present, untied >= floor)


def gumbel_from_upper_half(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each site's rough Gumbel location and scale, from the upper half of (time, site) `values`.

    The scale is the mean excess over the median, and zero for a constant site.
    """
    counts = np.isfinite(values).sum(axis=0)
    sites = np.arange(values.shape[1])
    ordered = np.nan_to_num(np.sort(values, axis=0))
    middle = ordered[(counts - 1).clip(0) // 2, sites]
    # Where the upper half is all one value, the lowest serves.
    middle = np.where((values > middle).any(axis=0), middle, ordered[0])
    n_above = (values > middle).sum(axis=0)
    scale = np.fmax(values - middle, 0).sum(axis=0) / n_above.clip(1)
    return middle - scale * gev.gumbel_quantile(1 - (n_above + 0.5) / (counts + 1)), scale


def _clipped_scores(gumbel: np.ndarray, shape: np.ndarray, exact: np.ndarray | bool) -> np.ndarray:
    """The (3, ...) GEV scores of values that are given on the standard Gumbel scale.

    They are by location over scale, log scale and shape. Values are clipped at tail probabilities
    of 1 in 3,000, which bounds their influence. A value that is not `exact` is left-censored.
    """
    gumbel = gumbel.clip(_LOWEST, _HIGHEST)
    return gev.scores(gev.from_gumbel(gumbel, shape), shape, exact, gumbel=gumbel)


def _matrix_power(matrices: np.ndarray, power: float) -> np.ndarray:
    """Raise each of a stack of symmetric matrices to `power`, with a floor on small eigenvalues."""
    sizes, axes = np.linalg.eigh(matrices)
    sizes = np.maximum(sizes, 1e-6 * sizes[:, -1:] + 1e-12)
    return (axes * sizes[:, None] ** power) @ axes.mT


class ScoreQuadrature:
    """Expectations of the score of one left-censored standard GEV value, by the midpoint rule.

    `shape` and `floor` are by site, and `floor` is the censoring point on the standard Gumbel
    scale. Scores are by location over scale, log scale and shape.
    """

    def __init__(self, shape: np.ndarray, floor: np.ndarray) -> None:
        floor = floor.clip(_LOWEST, _HIGHEST - 3)
        edges = floor + (_HIGHEST - floor) * np.linspace(0, 1, _N_CELLS + 1)[:, None] ** 1.5
        nodes = np.vstack([edges[0], (edges[:-1] + edges[1:]) / 2, edges[-1]])
        # For probabilities, single precision is far finer than the rule.
        self._shape = shape.astype(np.float32)
        self._edges = gev.from_gumbel(edges, shape).astype(np.float32)
        self._scores = _clipped_scores(nodes, shape, np.arange(len(nodes))[:, None] > 0)
        self._here = self._probabilities(np.zeros(3))

    def _probabilities(self, shift: np.ndarray) -> np.ndarray:
        """The (cell, site) probabilities once `shift` is added to location, log scale and shape."""
        location, log_scale, shape = shift.astype(np.float32)
        standard = (self._edges - location) / np.exp(log_scale)
        below = np.exp(gev.log_cdf(standard, self._shape + shape))
        return np.diff(below, axis=0, prepend=np.float32(0), append=np.float32(1))

    def information(self) -> np.ndarray:
        """The (site, 3, 3) expected Fisher information of one value."""
        return np.asarray(np.einsum("ans,bns->sab", self._scores * self._here, self._scores))

    def mean_score_under_error(self, covariance: np.ndarray) -> np.ndarray:
        """The (3, site) mean score of a value whose parameters err with (site, 3, 3) `covariance`.

        To second order, that is Firth's adjustment of the score.
        """
        axes = _matrix_power(covariance, 0.5).T
        rises = sum(self._probabilities(shift) - self._here for shift in (*axes, *-axes)) / 2
        return np.asarray((self._scores * rises).sum(axis=1))


class SiteLikelihoods:
    """Scores and information of each site's censored GEV likelihood, with years as independent.

    `terms` are the (time, term) regressors, the constant first. Methods take `fields`, the (site,
    field) coefficients of the `link`'s size and spread, followed by the shape. `offsets` are known
    (time, site) parts of the size and of the spread.
    """

    def __init__(
        self, values: Censored, terms: np.ndarray, link: Link, offsets: Sequence[Any] = (0, 0)
    ) -> None:
        self._size_offset, self._spread_offset = offsets
        self._values, self._present, self._exact = values
        self._terms = terms
        self._link = link
        self.n_exact = self._exact.sum(axis=0)
        self._counts = self._present.sum(axis=0)
        self._censored_share = 1 - self.n_exact / (self._counts + 1)
        n_terms = terms.shape[1]
        self._design = np.column_stack([terms, terms, terms[:, 0]])
        # The chain rule. A field's score is its term times the GEV's scores times a row of
        # chain[0] + exp(-spread) chain[1].
        by_spread = np.array([-link.offset, 1, 0])
        chain = np.array([[link.growth * by_spread, by_spread, [0, 0, 1]], np.diag([1, 0, 0])])
        self._chain = np.repeat(chain, [n_terms, n_terms, 1], axis=1)

    def at_sites(self, sites: np.ndarray) -> "SiteLikelihoods":
        """The likelihoods of these site indices alone."""
        arrays = self._values, self._present, self._exact, self._size_offset, self._spread_offset
        some = [np.broadcast_to(array, self._values.shape)[:, sites] for array in arrays]
        return SiteLikelihoods(Censored(*some[:3]), self._terms, self._link, some[3:])

    def _on_gumbel_scale(self, fields: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The (time, site) values on the standard Gumbel scale, and each site's GEV shape."""
        size, _, shape = split(fields)
        location, scale = self._link.location_and_scale(
            self._terms @ size.T + self._size_offset, self._spreads(fields)
        )
        shape = shape.clip(*SHAPE_LIMITS)
        return gev.to_gumbel((self._values - location) / scale, shape), shape

    def _spreads(self, fields: np.ndarray) -> np.ndarray:
        """The (time, site) values of the link's predictor `spread`."""
        return self._terms @ split(fields)[1].T + self._spread_offset

    def _scores_by_field(
        self, scores: np.ndarray, fields: np.ndarray, summed: bool = False
    ) -> np.ndarray:
        """Turn (3, time, site) scores by GEV parameter into (site, field, time) ones; 0 at gaps.

        If they are `summed` over time, they are (site, field).
        """
        parts = [*(scores * self._present)]
        parts.append(np.exp(-self._spreads(fields)) * parts[0])
        chain = np.column_stack([self._chain[0], self._chain[1, :, 0]])
        if summed:
            return np.asarray(
                sum(part.T @ (self._design * row) for part, row in zip(parts, chain.T, strict=True))
            )
        return np.asarray(chain @ np.stack([part.T for part in parts], axis=1) * self._design.T)

    def _moments(self, fields: np.ndarray) -> np.ndarray:
        """(k, site, field, field) sums, over each record, of two terms times exp(-k spread)."""
        factor = np.exp(-self._spreads(fields)) * self._present
        products = self._design[:, :, None] * self._design[:, None]
        return np.tensordot(np.array([self._present, factor, factor**2]), products, (1, 0))

    def _quadrature(self, fields: np.ndarray) -> ScoreQuadrature:
        """The quadrature for expected scores, at each site's shape and share of censored values."""
        shape = split(fields)[2].clip(*SHAPE_LIMITS)
        return ScoreQuadrature(shape, gev.gumbel_quantile(self._censored_share.clip(max=0.999)))

    def information(self, fields: np.ndarray) -> np.ndarray:
        """The (site, field, field) expected Fisher information of each site's whole record."""
        of_value, moments = self._quadrature(fields).information(), self._moments(fields)
        return np.sum(
            [
                moments[k + m] * (first @ (of_value + 1e-9 * np.eye(3)) @ second.T)
                for (k, first), (m, second) in itertools.product(enumerate(self._chain), repeat=2)
            ],
            axis=0,
        )

    def score(self, fields: np.ndarray, by_year: bool = False) -> np.ndarray:
        """The (site, field) gradient of the log-likelihoods, or its (site, field, time) parts."""
        gumbel, shape = self._on_gumbel_scale(fields)
        return self._scores_by_field(
            _clipped_scores(gumbel, shape, self._exact), fields, not by_year
        )

    def firth_adjustment(self, fields: np.ndarray, covariance: np.ndarray) -> np.ndarray:
        """The (site, field) term that, added to the score, removes the estimate's first-order bias.

        `covariance` is that of each site's estimate, (site, field, field). A fit follows its own
        years too closely, which makes the tail look too light; pooling does not average that away.
        """
        moments = self._moments(fields)
        of_parameters = (
            sum(
                first.T @ (moments[k + m] * covariance) @ second
                for (k, first), (m, second) in itertools.product(enumerate(self._chain), repeat=2)
            )
            / self._counts.clip(1)[:, None, None]
        )
        mean = self._quadrature(fields).mean_score_under_error(of_parameters)
        # The first term is the constant.
        return np.asarray((moments[:2, :, 0] * (self._chain @ mean).mT).sum(axis=0))

    def yearly_noise(self, fields: np.ndarray, information: np.ndarray) -> np.ndarray:
        """(site, field, time) scores whose products, summed over years, are the scores' covariance.

        That covariance is the middle of the sandwich estimator. The dependence between sites is
        that of the ranks. Within a site it is the expected `information`, since a few decades say
        little about a score's variance.
        """
        gumbel, shape = self._on_gumbel_scale(fields)
        # Exact values have no ties.
        above = np.where(self._exact, -gumbel, np.inf).argsort(axis=0).argsort(axis=0)
        share = 1 - np.where(self._exact, above + 0.5, self.n_exact) / self._counts.clip(1)
        scores = _clipped_scores(
            gev.gumbel_quantile(share.clip(1e-9, 1 - 1e-9)), shape, self._exact
        )
        root = _matrix_power(information, 0.5)
        yearly = np.linalg.solve(root, self._scores_by_field(scores, fields))
        return root @ _matrix_power(yearly @ yearly.mT, -0.5) @ yearly
