"""Empirical conditional exceedance probabilities (chi) of near and of far pairs of sites."""

from typing import NamedTuple

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.dependence.estimators import ADJUSTED
from ebfcore.dependence.shrinkage import DistanceCurve
from ebfcore.risk.counts import RankedRecord, representative_sites
from ebfcore.scoring.scores import mean_and_error

_SAMPLED_SITES, _OTHER_SITES = 300, 5000
RETURN_PERIOD = 10
NEARLY_INDEPENDENT = 1.95


class PairChance(NamedTuple):
    """How often one site of a pair exceeded its 10-year level in a year in which the other did.

    Attributes
    ----------
    distance
        The pairs lie within this distance, or beyond it, in the unit of `Dataset.distances`.
    chance, error
        The conditional probability, and its standard error with years as independent units.
    unrelated
        The probability that independent sites would give.
    """

    distance: float
    chance: float
    error: float
    unrelated: float

    @property
    def exceeds_independence(self) -> bool:
        """Whether the probability exceeds that of independent sites by over two standard errors."""
        return self.chance - 2 * self.error > self.unrelated


def reach(data: Dataset) -> float:
    """The distance, to two digits, at which the curve of extremal coefficients nears independence.

    It is zero if the closest sites are that independent, and infinite if the farthest are not.
    """
    data = data.at_sites(representative_sites(data.euclidean_points(), np.random.default_rng(0)))
    curve = DistanceCurve.fit(*ADJUSTED.of_all_pairs(data.values), data.distances())
    factor = data.shown_distance[0]
    return float(f"{factor * curve.reach(NEARLY_INDEPENDENT):.2g}") / factor


class ByDistance(NamedTuple):
    """The `reach` of dependence, and the chances of `near_and_far` pairs that go with it."""

    reach: float
    near: PairChance
    far: PairChance

    @classmethod
    def of(cls, data: Dataset) -> "ByDistance":
        found = reach(data)
        return cls(found, *near_and_far(data, beyond=found))


def near_and_far(data: Dataset, beyond: float = np.inf) -> tuple[PairChance, PairChance]:
    """The conditional exceedance probability of the closest 5% of pairs, and of the farthest 10%.

    `data` has years or storms, and a large network is sampled. The estimates are NaN where the
    pairs share too few years. If dependence ends `beyond` some distance, far pairs are those beyond
    it, and near ones lie within a third of it if enough do.
    """
    data = data.at_sites(data.spaced_sample(_OTHER_SITES))
    sample = data.spaced_sample(_SAMPLED_SITES)
    record = RankedRecord.of(data, [RETURN_PERIOD])
    distance = data.distances(sample)
    exceedances = record.observed()[0, :, 0]
    distinct = sample[:, None] != np.arange(len(data.site))
    rates = record.seen * (exceedances.sum(axis=1) / record.seen.sum(axis=1))[:, None]

    def of_pairs(limit: float, chosen: np.ndarray) -> PairChance:
        """The estimate pooled over the pairs that the (sampled site, site) mask `chosen` marks."""
        both, cases, if_independent = (
            ((chosen & distinct).astype(float) @ other * exceedances[sample]).sum(axis=0)
            for other in (exceedances, record.seen, rates)
        )
        if np.count_nonzero(cases) < 3:
            return PairChance(limit, np.nan, np.nan, np.nan)
        return PairChance(limit, *mean_and_error(both, cases), if_independent.sum() / cases.sum())

    closest, near, far = np.quantile(distance[distinct], [0.002, 0.05, 0.9])
    if 0 < beyond < np.inf:
        near, far = min(max(closest, beyond / 3), near, beyond), beyond
    return of_pairs(near, distance <= near), of_pairs(far, distance >= far)
