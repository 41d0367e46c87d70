"""How many sites of a group are hit in one year of a record, real or simulated.

A site is hit in the years of its largest values. Ranking a short record distorts the counts, so
simulated records get the length and the gaps of the real one, and are ranked in the same way.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ebfcore.data.ranks import to_uniform


class Groups(NamedTuple):
    """Sparse (group, site) membership of groups of one size, and the counts `k` to look for."""

    members: csr_array
    k: np.ndarray

    @classmethod
    def of(cls, indices: np.ndarray, n_sites: int, *fractions: float) -> "Groups":
        """From (group, member) indices. `k` is one site, the quarters, and further `fractions`."""
        count, size = indices.shape
        entries = (np.ones(indices.size, np.float32), indices.ravel(), size * np.arange(count + 1))
        k = np.unique(
            np.ceil([1, *(size * own for own in (0.25, 0.5, 0.75, *fractions))]).astype(int)
        )
        return cls(csr_array(entries, (count, n_sites)), k)

    def reaching(self, hits: np.ndarray) -> np.ndarray:
        """(record, level, k, year) shares of the groups in which at least k sites are hit."""
        counts = np.array([self.members @ level.reshape(len(level), -1) for level in hits])
        reached = np.array([(counts >= k).sum(axis=1, dtype=np.int16) for k in self.k])
        return reached.reshape(*reached.shape[:2], *hits.shape[2:]).swapaxes(0, 2) / counts.shape[1]


def nearest_groups(points: np.ndarray, centres: np.ndarray, size: int) -> np.ndarray:
    """(centre, member) indices of the `size` sites nearest to each centre, or of all there are."""
    from scipy.spatial import KDTree

    return KDTree(points).query(points[centres], np.arange(min(size, len(points))) + 1)[1]


class RankedRecord:
    """The design of a real record: its gaps, and how many hits each site has at each level.

    A site has round(n / T) hits in its n years, or fewer where that would part equal values.
    """

    def __init__(self, values: np.ndarray, return_periods: Sequence[float]) -> None:
        """`values` are (time, site), with NaN for gaps."""
        self.seen, self.n_years = np.isfinite(values).T, len(values)
        self.values = np.where(self.seen, to_uniform(values).T, -np.inf)
        wanted = np.round(self.seen.sum(axis=1) / np.c_[list(return_periods)]).astype(int)
        self.n_hits = self._hits(self.values[:, None], wanted).sum(axis=(2, 3))

    @staticmethod
    def _hits(records: np.ndarray, n_hits: np.ndarray) -> np.ndarray:
        """(level, site, record, year) hits, for (site, record, year) values."""
        ordered, places = np.sort(records), np.maximum(records.shape[2] - 1 - n_hits, 0)
        return records > ordered[np.arange(len(records)), :, places][..., None]

    def observed(self) -> np.ndarray:
        """(level, site, 1, year) hits of the record itself."""
        return self._hits(self.values[:, None], self.n_hits)

    def simulated(self, field: np.ndarray) -> np.ndarray:
        """(level, site, record, year) hits, in (site, year) values cut into records like this."""
        records = field.reshape(len(field), -1, self.n_years)
        return self._hits(np.where(self.seen[:, None], records, -np.inf), self.n_hits)

    def resampled(self, rng: np.random.Generator) -> np.ndarray:
        """(level, site, 1, year) hits of a record of years drawn with replacement."""
        years = rng.integers(self.n_years, size=self.n_years)
        # Copies of a year must part in the same order at all sites, or they would seem unrelated.
        values = self.values[:, years] + np.linspace(0, 1e-9, self.n_years)
        n_hits = np.round(self.n_hits * self.seen[:, years].sum(axis=1) / self.seen.sum(axis=1))
        return self._hits(values[:, None], n_hits.astype(int))
