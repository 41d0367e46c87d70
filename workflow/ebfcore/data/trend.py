"""A change of the sites' distributions over time, to take out of their values before ranking."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ebfcore.runtime.storage import axes

# A site's lowest or highest value is a bound, such as a cap, if so many of its values equal it.
_LEAST_AT_BOUND, _SHARE_AT_BOUND = 3, 0.1


def _bound(record: np.ndarray, extreme: np.ndarray, otherwise: float) -> np.ndarray:
    """Each site's `extreme` value if its (time, site) `record` piles up there, or `otherwise`."""
    needed = np.maximum(_SHARE_AT_BOUND * np.isfinite(record).sum(axis=0), _LEAST_AT_BOUND)
    return np.where((record == extreme).sum(axis=0) >= needed, extreme, otherwise)


def _resolution(record: np.ndarray) -> np.ndarray:
    """The smallest step between each site's (time, site) values if some tie, and else NaN."""
    gaps = np.diff(np.sort(record, axis=0), axis=0)
    smallest = np.fmin.reduce(np.where(gaps > 0, gaps, np.nan))
    return np.where((gaps == 0).any(axis=0), smallest, np.nan)


@dataclass(frozen=True)
class Trend:
    """A year's value is `shift` + `stretch` times what it would be in the middle of the record.

    Attributes
    ----------
    shift, stretch
        (time, site). They follow the location and the scale of the sites' GEV distributions.
    lowest, highest
        The limits of all values. Amounts stop at zero.
    """

    FORMAT_VERSION: ClassVar[int] = 3

    shift: np.ndarray = axes("time", "site", compressed=True)
    stretch: np.ndarray = axes("time", "site", compressed=True)
    lowest: float = -np.inf
    highest: float = np.inf

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> "Trend":
        """No change, for values of this (time, site) `shape`."""
        return cls(np.zeros(shape), np.ones(shape))

    def at_sites(self, sites: np.ndarray) -> "Trend":
        """The trend at these site indices, or at a mask."""
        return replace(self, shift=self.shift[:, sites], stretch=self.stretch[:, sites])

    def at_rows(self, rows: np.ndarray) -> "Trend":
        """The trend in these rows, which may repeat."""
        return replace(self, shift=self.shift[rows], stretch=self.stretch[rows])

    def _bounds(self, record: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The (site,) least and most that values can be, going by their (time, site) `record`."""
        least, most = np.fmin.reduce(record), np.fmax.reduce(record)
        return _bound(record, least, self.lowest), _bound(record, most, self.highest)

    def removed(self, values: np.ndarray, record: np.ndarray | None = None) -> np.ndarray:
        """The (time, site) `values` as they would be in the middle of the record.

        A trend would break ties in the order of time at every site, which looks like dependence.
        So values at a bound, such as zeros, stay there, and rounded values stay as coarse. Bounds
        and rounding are those of `record`, by default the values themselves.
        """
        if not self.shift.any() and (self.stretch == 1).all():
            return values
        record = values if record is None else record
        least, (low, high) = np.fmin.reduce(record), self._bounds(record)
        steady, step = (values - self.shift) / self.stretch, _resolution(record)
        rounded = least + step * np.floor((steady - least) / step + 0.5)
        steady = np.where(np.isnan(step), steady, rounded).clip(low, high)
        return np.where((values <= low) | (values >= high), values, steady).astype(values.dtype)

    def restored(
        self,
        steady: np.ndarray,
        rows: np.ndarray | int,
        sites: np.ndarray,
        record: np.ndarray | None = None,
    ) -> np.ndarray:
        """(value, draw) predictions that are free of the trend, with it put back.

        `rows` and `sites` have each value's indices. They keep to the bounds of any `record`.
        """
        low: np.ndarray | float = self.lowest
        high: np.ndarray | float = self.highest
        if record is not None:
            low, high = (bound[:, None] for bound in self._bounds(record[:, sites]))
        moved = self.shift[rows, sites, None] + self.stretch[rows, sites, None] * steady
        return np.where((low < steady) & (steady < high), moved, steady).clip(low, high)
