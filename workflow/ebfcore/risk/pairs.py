"""How often two sites are hit in the same year, in the record itself."""

from typing import NamedTuple

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.risk.counts import RankedRecord
from ebfcore.scoring.scores import mean_and_error

_SAMPLED_SITES, _OTHER_SITES = 300, 5000
RETURN_PERIOD = 10


class PairChance(NamedTuple):
    """Given a hit at one site, the `chance` of one at another within, or beyond, `distance`.

    `unrelated` is what independent sites would give, and `error` the standard error over years.
    """

    distance: float
    chance: float
    error: float
    unrelated: float

    @property
    def is_beyond_luck(self) -> bool:
        return self.chance - 2 * self.error > self.unrelated


def near_and_far(data: Dataset) -> tuple[PairChance, PairChance]:
    """For the closest 5% and the farthest 10% of pairs. NaN where they share too few years."""
    data = data.at_sites(data.spaced_sample(_OTHER_SITES))
    sample = data.spaced_sample(_SAMPLED_SITES)
    record, distance = RankedRecord(data.values, [RETURN_PERIOD]), data.distances(sample)
    hits, distinct = record.observed()[0, :, 0], sample[:, None] != np.arange(len(data.site))
    rates = record.seen * (hits.sum(axis=1) / record.seen.sum(axis=1))[:, None]

    def of_pairs(limit: float, chosen: np.ndarray) -> PairChance:
        both, cases, by_luck = (
            ((chosen & distinct).astype(float) @ other * hits[sample]).sum(axis=0)
            for other in (hits, record.seen, rates)
        )
        if np.count_nonzero(cases) < 3:
            return PairChance(limit, np.nan, np.nan, np.nan)
        return PairChance(limit, *mean_and_error(both, cases), by_luck.sum() / cases.sum())

    near, far = np.quantile(distance[distinct], [0.05, 0.9])
    return of_pairs(near, distance <= near), of_pairs(far, distance >= far)
