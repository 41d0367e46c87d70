"""Cutting daily series into storms, and what bears on that: the window, and shifted gauges."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.data.ranks import to_uniform
from ebfcore.numerics.geometry import nearest_others
from ebfcore.risk.pairs import near_and_far
from ebfcore.risk.storms.record import Storms, year_index
from ebfcore.runtime.parallel import slices
from ebfcore.runtime.storage import axes

_BLOCK_SITES = 200
_SHORT_WINDOW, _LONG_WINDOW = 3, 7
# The correlation of a day's rank with the last one's, from which the long window is the default.
_PERSISTENT = 0.7
_COMPARED_WINDOWS = (1, 3, 7, 14)
_COMPARED_SITES = 1000
_NEIGHBOURS = 8
# A shifted gauge's correlation with its neighbours is at least this, and gains this much.
_LEAST_CORRELATION, _LEAST_GAIN = 0.15, 0.05


@dataclass(frozen=True)
class StormChecks:
    """What only the days can tell about a record's storms.

    Attributes
    ----------
    window, by_window
        Some windows, among them the `chosen_window`, and for each the other columns of `table`.
    shifted, days_late
        The ids of the gauges that seem shifted, and by how much: 1 or -1.
    """

    chosen_window: int
    window: np.ndarray = axes("window")
    by_window: np.ndarray = axes("window", "column")
    shifted: np.ndarray = axes("shifted")
    days_late: np.ndarray = axes("shifted")

    def table(self) -> pd.DataFrame:
        """The table `storm_windows`, whose chances are those of `pairs.near_and_far`."""
        columns = ["storms_per_year", "near", "near_se", "far", "far_se"]
        index = pd.Index(self.window, name="window")
        return pd.DataFrame(self.by_window, index, columns).reset_index()


def _correlations(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The (site,) correlations of two (day, site) arrays, which are centred and zero in gaps."""
    squares = (first**2).sum(axis=0) * (second**2).sum(axis=0)
    return np.asarray((first * second).sum(axis=0) / np.sqrt(squares + 1e-30))


class Days:
    """Daily `data`, ready to be cut into storms. `years` has the block of each day.

    The members of an ensemble must follow one another.

    A day's severity is the sum over sites of (1 - F)^(-1/2), with F its rank at the site. So it
    grows both with the storm's extent and with its rarity.
    """

    def __init__(self, data: Dataset, years: np.ndarray) -> None:
        self._data, self._labels = data, years
        self._years = year_index(years, data.member_index)
        # Members lie far apart on this clock, so that no storm spans two.
        self._clock = data.time + 2 * (np.ptp(data.time) + 365) * data.member_index
        self._ranks = np.empty(data.values.shape, np.float32)
        self._severity = np.zeros(len(years))
        for block in slices(len(data.site), _BLOCK_SITES):
            ranks = to_uniform(data.values[:, block])
            self._severity += np.nansum((1 - ranks) ** -0.5, axis=1)
            self._ranks[:, block] = ranks - 0.5

    def usual_window(self) -> int:
        """The default window: a long one if a day is much like the last, as for flow and heat."""
        ranks = np.nan_to_num(self._ranks[:, self._data.spaced_sample(_BLOCK_SITES)])
        is_persistent = np.median(_correlations(ranks[1:], ranks[:-1])) > _PERSISTENT
        return _LONG_WINDOW if is_persistent else _SHORT_WINDOW

    def _peaks(self, window: int) -> np.ndarray:
        """The rows of the most severe days, each at least `window` days from a more severe peak."""
        days, years = self._clock, self._years
        is_peak, is_free = np.zeros(len(days), bool), np.ones(len(days), bool)
        before, after = days.searchsorted(days - window, "right"), days.searchsorted(days + window)
        for row in np.argsort(-self._severity, kind="stable"):
            if is_free[row]:
                is_peak[row] = True
                is_free[before[row] : after[row]] = False
        # A year so short that its neighbours' peaks cover it still keeps its maxima.
        for year in np.setdiff1d(years, years[is_peak]):
            is_peak[np.where(years == year, self._severity, -1).argmax()] = True
        return np.flatnonzero(is_peak)

    def storms(self, window: int, sites: np.ndarray | slice = slice(None)) -> Storms:
        """The storms, with their values at `sites`. Each day joins the nearest peak of its year.

        A day midway between two joins the more severe.
        """
        data, peaks = self._data.at_sites(sites), self._peaks(window)
        days, years, severity = self._clock[peaks], self._years[peaks], self._severity[peaks]
        midway = (days[:-1] + days[1:]) / 2 + np.where(severity[:-1] >= severity[1:], 0.25, -0.25)
        starts = np.where(
            np.diff(years) == 0,
            self._clock.searchsorted(midway),
            self._years.searchsorted(years[1:]),
        )
        starts = np.r_[0, starts]
        largest = replace(data.at_rows(peaks), values=np.fmax.reduceat(data.values, starts))
        return Storms(
            **vars(largest),
            year=self._labels[peaks],
            first_day=data.time[starts],
            last_day=data.time[np.r_[starts[1:], 0] - 1],
            window=window,
        )

    def _days_late(self) -> np.ndarray:
        """By site, the shift of 0, 1 or -1 days at which it best follows its neighbours.

        They are compared in their changes from day to day, which date a flood or a hot spell best.
        """
        neighbours = nearest_others(self._data.euclidean_points(), _NEIGHBOURS)
        found = np.zeros(len(neighbours), int)

        def changes(sites: np.ndarray | slice) -> np.ndarray:
            """The (day, site) changes of rank; zero across a gap."""
            return np.asarray(np.nan_to_num(np.diff(self._ranks[:, sites], axis=0)))

        for block in slices(len(neighbours), _BLOCK_SITES):
            gauges, around = changes(block), np.sum([*map(changes, neighbours[block].T)], axis=0)
            same, late, early = (
                _correlations(gauges, np.roll(around, shift, axis=0)) for shift in (0, 1, -1)
            )
            best = np.maximum(late, early)
            is_shifted = best > np.maximum(same + _LEAST_GAIN, _LEAST_CORRELATION)
            found[block] = is_shifted * np.where(late > early, 1, -1)
        return found

    def checks(self, window: int, steady: Callable[[Storms, np.ndarray], Storms]) -> StormChecks:
        """How the storms depend on their window, beside `window`, and which gauges seem shifted.

        `steady` takes the trend out of the storms at some site indices.
        """
        sites = self._data.spaced_sample(_COMPARED_SITES)
        windows, rows = np.union1d(_COMPARED_WINDOWS, [window]), []
        for other in windows.tolist():
            storms = steady(self.storms(other, sites), sites)
            near, far = near_and_far(storms)
            rows.append([storms.per_year, near.chance, near.error, far.chance, far.error])
        late = self._days_late()
        shifted = self._data.site[late != 0], late[late != 0]
        return StormChecks(window, windows, np.array(rows), *shifted)
