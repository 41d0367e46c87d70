"""How many sites of a group have an exceedance in one year of a record, real or simulated.

Exceedances are empirical: a site has them in the years of its largest values. Ranking a short
record distorts the counts, so simulated records get the length and the gaps of the real one, and
are ranked in the same way. The axis `level` runs over the return periods. A record of storms has
a storm for each entry of the axis `year`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ebfcore.data.dataset import Dataset
from ebfcore.data.ranks import to_uniform
from ebfcore.numerics.geometry import nearest
from ebfcore.risk.storms.record import Storms

_FITTED_SITES = 1000


class Groups(NamedTuple):
    """Groups of sites, all of one size, in which joint exceedances are counted.

    Attributes
    ----------
    members
        The sparse (group, site) matrix with a 1 for each member.
    k
        The numbers of sites with an exceedance whose frequencies are wanted, in rising order.
    """

    members: csr_array
    k: np.ndarray

    @classmethod
    def of(cls, indices: np.ndarray, n_sites: int, *fractions: float) -> "Groups":
        """Build groups from (group, member) site `indices`, in a network of `n_sites`.

        `k` has one site, and a quarter, a half, three quarters and any further `fractions` of a
        group, rounded up.
        """
        count, size = indices.shape
        # The smallest type that holds a count is several times as fast as floats.
        ones = np.ones(indices.size, np.min_scalar_type(size))
        entries = (ones, indices.ravel(), size * np.arange(count + 1))
        k = np.ceil([1, *(size * fraction for fraction in (0.25, 0.5, 0.75, *fractions))])
        return cls(csr_array(entries, (count, n_sites)), np.unique(k).astype(int))

    def share_with_at_least_k(self, exceedances: np.ndarray) -> np.ndarray:
        """The (record, level, k, year) share of the groups with exceedances at k or more sites.

        `exceedances` are (level, site, record, year) indicators, as `RankedRecord` gives them.
        """
        hits = exceedances.reshape(*exceedances.shape[:2], -1).astype(self.members.dtype)
        counts = np.array([self.members @ level for level in hits])
        reached = np.array([(counts >= k).sum(axis=1, dtype=np.int16) for k in self.k.tolist()])
        return (
            reached.reshape(*reached.shape[:2], *exceedances.shape[2:]).swapaxes(0, 2)
            / counts.shape[1]
        )


def nearest_groups(points: np.ndarray, centres: np.ndarray, size: int) -> np.ndarray:
    """(centre, member) indices of the `size` sites nearest to each centre, or of all there are."""
    return nearest(points, points[centres], size)[1]


def representative_sites(points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The indices of at most 1,000 sites that stand in for the (site, axis) `points` in a fit.

    A larger network is sampled: half at random, and half as whole neighbourhoods, to keep near
    pairs.
    """
    if len(points) <= _FITTED_SITES:
        return np.arange(len(points))
    scatter = rng.choice(len(points), _FITTED_SITES // 2, replace=False)
    return np.union1d(scatter, nearest_groups(points, scatter[: len(scatter) // 20], 20))


class RankedRecord:
    """Finds the empirical exceedances of a real record, and of simulated records like it.

    A site with n years exceeds its T-year level with its round(n / T) largest values, or with
    fewer where that would split a tie.

    Attributes
    ----------
    seen
        Which (site, year) values were observed.
    values
        The (site, year) ranks on the uniform scale, with minus infinity for gaps.
    n_exceedances
        The (level, site) numbers of exceedances, with a level for each return period.
    n_rows, n_years
        The number of times, and of the years in which they lie.
    """

    def __init__(
        self, values: np.ndarray, return_periods: Sequence[float], years: np.ndarray | None = None
    ) -> None:
        """`values` are (time, site), with NaN for gaps. For storms, give their sorted `years`."""
        self.seen = np.ascontiguousarray(np.isfinite(values).T)
        self.n_rows = len(values)
        starts = np.arange(self.n_rows) if years is None else np.unique(years, True)[1]
        self._rows_by_year = np.split(np.arange(self.n_rows), starts[1:])
        self.n_years = len(starts)
        self.values = np.ascontiguousarray(np.where(self.seen, to_uniform(values).T, -np.inf))
        lengths = np.logical_or.reduceat(self.seen, starts, axis=1).sum(axis=1)
        wanted = np.round(lengths / np.c_[list(return_periods)]).astype(int)
        self.n_exceedances = self._mark_largest(self.values[:, None], wanted).sum(axis=(2, 3))

    @classmethod
    def of(cls, data: Dataset, return_periods: Sequence[float]) -> "RankedRecord":
        """The record of yearly `data`, or of `Storms` with their years."""
        years = data.year_index if isinstance(data, Storms) else None
        return cls(data.values, return_periods, years)

    @staticmethod
    def _mark_largest(records: np.ndarray, n_exceedances: np.ndarray) -> np.ndarray:
        """A (level, site, record, year) mask of each site's largest values in each record.

        `records` are (site, record, year) values, and `n_exceedances` says by (level, site) how
        many to mark. Values that tie with an unmarked one stay unmarked.
        """
        # Of a record's thousands of storms, only the few largest need sorting.
        n_kept = min(n_exceedances.max() + 1, records.shape[2])
        is_long = records.shape[2] > 8 * n_kept
        ordered = np.sort(np.partition(records, -n_kept)[..., -n_kept:] if is_long else records)
        places = np.maximum(ordered.shape[2] - 1 - n_exceedances, 0)
        return records > ordered[np.arange(len(records)), :, places][..., None]

    def observed(self) -> np.ndarray:
        """The (level, site, 1, year) mask of the real record's exceedances."""
        return self._mark_largest(self.values[:, None], self.n_exceedances)

    def simulated(self, field: np.ndarray) -> np.ndarray:
        """The (level, site, record, year) mask of exceedances in a simulated (site, year) `field`.

        Its years, a multiple of `n_rows`, are cut into records with the real one's length, gaps
        and numbers of exceedances.
        """
        records = field.reshape(len(field), -1, self.n_rows)
        if not self.seen.all():
            records = np.where(self.seen[:, None], records, -np.inf)
        return self._mark_largest(records, self.n_exceedances)

    def resampled(self, rng: np.random.Generator) -> np.ndarray:
        """The (level, site, 1, year) mask of exceedances in one bootstrap resample of years."""
        drawn = rng.integers(self.n_years, size=self.n_years)
        years = np.concatenate([self._rows_by_year[year] for year in drawn])
        # Ties between copies of a year must break alike at all sites, or sites seem unrelated.
        values = self.values.take(years, axis=1) + np.linspace(0, 1e-9, len(years))
        n_exceedances = np.round(
            self.n_exceedances * self.seen[:, years].sum(axis=1) / self.seen.sum(axis=1)
        )
        return self._mark_largest(values[:, None], n_exceedances.astype(int))
