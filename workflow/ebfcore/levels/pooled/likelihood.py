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

from ebfcore.data.ranks import average_ranks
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
    return gev.scores(gev.from_gumbel(gumbel.clip(_LOWEST, _HIGHEST), shape), shape, exact)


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
        self._shape = shape
        self._edges = gev.from_gumbel(edges, shape)
        self._scores = _clipped_scores(nodes, shape, np.arange(len(nodes))[:, None] > 0)

    def _weighted_scores(self, shift: np.ndarray) -> np.ndarray:
        """The (3, cell, site) scores, each times its cell's probability under shifted parameters.

        `shift` is added to location, log scale and shape. The sum over cells is the mean score.
        """
        location, log_scale, shape = shift
        standard = (self._edges - location) / np.exp(log_scale)
        below = np.exp(gev.log_cdf(standard, self._shape + shape))
        return self._scores * np.diff(below, axis=0, prepend=0, append=1)

    def information(self) -> np.ndarray:
        """The (site, 3, 3) expected Fisher information of one value."""
        return np.einsum("ans,bns->sab", self._weighted_scores(np.zeros(3)), self._scores)

    def mean_score_under_error(self, covariance: np.ndarray) -> np.ndarray:
        """The (3, site) mean score of a value whose parameters err with (site, 3, 3) `covariance`.

        To second order, that is Firth's adjustment of the score.
        """
        axes = _matrix_power(covariance, 0.5).T
        here = self._weighted_scores(np.zeros(3))
        rises = (
            (self._weighted_scores(axis) + self._weighted_scores(-axis)) / 2 - here for axis in axes
        )
        return np.sum([rise.sum(axis=1) for rise in rises], axis=0)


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
        # Which predictor each field acts on, and through which term.
        self._predictor = np.repeat([0, 1, 2], [n_terms, n_terms, 1])
        self._design = np.column_stack([terms, terms, terms[:, 0]])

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

    def _scores_by_predictor(self, scores: np.ndarray, spread: np.ndarray) -> np.ndarray:
        """Turn (3, ...) scores by GEV parameter into scores by size, spread and shape.

        This is the chain rule through the link, at the predictor `spread`.
        """
        location, log_scale, shape = scores
        by_spread = log_scale - self._link.offset * location
        by_size = np.exp(-spread) * location + self._link.growth * by_spread
        return np.array(np.broadcast_arrays(by_size, by_spread, shape))

    def _spreads(self, fields: np.ndarray) -> np.ndarray:
        """The (time, site) values of the link's predictor `spread`."""
        return self._terms @ split(fields)[1].T + self._spread_offset

    def _scores_by_field(self, scores: np.ndarray, fields: np.ndarray) -> np.ndarray:
        """Turn (3, time, site) scores by GEV parameter into (site, field, time) ones; 0 at gaps."""
        by_predictor = self._scores_by_predictor(scores, self._spreads(fields)) * self._present
        return by_predictor[self._predictor].transpose(2, 0, 1) * self._design.T

    def _quadrature(self, fields: np.ndarray) -> ScoreQuadrature:
        """The quadrature for expected scores, at each site's shape and share of censored values."""
        shape = split(fields)[2].clip(*SHAPE_LIMITS)
        return ScoreQuadrature(shape, gev.gumbel_quantile(self._censored_share.clip(max=0.999)))

    def information(self, fields: np.ndarray) -> np.ndarray:
        """The (site, field, field) expected Fisher information of each site's whole record."""
        roots = np.linalg.cholesky(self._quadrature(fields).information() + 1e-9 * np.eye(3))
        parts = (self._scores_by_field(root[:, None], fields) for root in roots.T)
        return np.sum([part @ part.mT for part in parts], axis=0)

    def yearly_scores(self, fields: np.ndarray) -> np.ndarray:
        """Each year's contribution to the score, as a (site, field, time) array."""
        gumbel, shape = self._on_gumbel_scale(fields)
        return self._scores_by_field(_clipped_scores(gumbel, shape, self._exact), fields)

    def score(self, fields: np.ndarray) -> np.ndarray:
        """The (site, field) gradient of each site's log-likelihood."""
        return self.yearly_scores(fields).sum(axis=2)

    def firth_adjustment(self, fields: np.ndarray, covariance: np.ndarray) -> np.ndarray:
        """The (site, field) term that, added to the score, removes the estimate's first-order bias.

        `covariance` is that of each site's estimate, (site, field, field). A fit follows its own
        years too closely, which makes the tail look too light; pooling does not average that away.
        """
        slopes = [self._scores_by_field(unit[:, None, None], fields) for unit in np.eye(3)]
        of_parameters = np.empty((len(fields), 3, 3))
        for row, column in itertools.product(range(3), repeat=2):
            products = (slopes[row] * (covariance @ slopes[column])).sum(axis=(1, 2))
            of_parameters[:, row, column] = products / self._counts.clip(1)
        mean = self._quadrature(fields).mean_score_under_error(of_parameters)
        return self._scores_by_field(mean[:, None], fields).sum(axis=2)

    def yearly_noise(self, fields: np.ndarray) -> np.ndarray:
        """(site, field, time) scores whose products, summed over years, are the scores' covariance.

        That covariance is the middle of the sandwich estimator. The dependence between sites is
        that of the ranks. Within a site it is the expected information, since a few decades say
        little about a score's variance.
        """
        gumbel, shape = self._on_gumbel_scale(fields)
        ranks = average_ranks(np.where(self._exact, gumbel, -np.inf))
        above = len(ranks) - ranks
        share = 1 - np.where(self._exact, above + 0.5, self.n_exact) / self._counts.clip(1)
        scores = _clipped_scores(
            gev.gumbel_quantile(share.clip(1e-9, 1 - 1e-9)), shape, self._exact
        )
        root = _matrix_power(self.information(fields), 0.5)
        yearly = np.linalg.solve(root, self._scores_by_field(scores, fields))
        return root @ _matrix_power(yearly @ yearly.mT, -0.5) @ yearly
