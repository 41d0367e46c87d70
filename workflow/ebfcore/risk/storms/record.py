"""The storms of a record."""

from dataclasses import dataclass, replace

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.runtime.storage import axes


def year_index(years: np.ndarray, members: np.ndarray) -> np.ndarray:
    """Number from 0 the runs of rows that have the same one of `years` and of `members`."""
    return np.r_[0, np.cumsum((np.diff(years) != 0) | (np.diff(members) != 0))]


@dataclass(frozen=True, kw_only=True)
class Storms(Dataset):
    """Each site's largest value in each storm. `time` has the day of the storm's peak.

    The members of an ensemble follow one another.

    Attributes
    ----------
    year
        That of each storm's block. A site has values only in the years in which it has a maximum.
    first_day, last_day
        The ends of the days that the storm took in, counted as `time` is.
    window
        The fewest days between two peaks.
    """

    year: np.ndarray = axes("time")
    first_day: np.ndarray = axes("time")
    last_day: np.ndarray = axes("time")
    window: int

    @property
    def year_index(self) -> np.ndarray:
        """For each storm, the number from 0 of its year, counted on from member to member."""
        return year_index(self.year, self.member_index)

    @property
    def year_starts(self) -> np.ndarray:
        return np.unique(self.year_index, return_index=True)[1]

    @property
    def per_year(self) -> float:
        """The mean number of storms in a year, most of which are no more than ordinary weather."""
        return self.rows_per_year

    def at_rows(self, chosen: np.ndarray) -> "Storms":
        """The storms `chosen`, which are indices or a mask."""
        names = ("year", "first_day", "last_day")
        return replace(
            super().at_rows(chosen), **{name: getattr(self, name)[chosen] for name in names}
        )

    def recurrence(self) -> np.ndarray:
        """(storm, site) a site's years, over its number of storms as high as this one or higher."""
        seen = np.isfinite(self.values)
        n_years = np.logical_or.reduceat(seen, self.year_starts).sum(axis=0)
        found = np.full(self.values.shape, np.nan, np.float32)
        for site, rows in enumerate(seen.T):
            column = self.values[rows, site]
            found[rows, site] = n_years[site] / (len(column) - np.sort(column).searchsorted(column))
        return found


def severity(recurrence: np.ndarray) -> np.ndarray:
    """Each storm's mean square root of the (storm, site) `recurrence`. A gap counts as 0."""
    return np.asarray(np.sqrt(np.nan_to_num(recurrence)).mean(axis=1, dtype=float))
