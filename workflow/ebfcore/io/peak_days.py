"""When each site's greatest values came, and what lay on either side of them."""

import numpy as np
import pandas as pd

from ebfcore.data.dataset import as_dates
from ebfcore.data.source import Mark
from ebfcore.io.blocks import BlockMaxima
from ebfcore.io.times import DAY, Times
from ebfcore.runtime.wording import rounded
from ebfcore.settings.reading import ReadOptions

# Larger networks are model grids, which nobody types.
MOST_SITES = 5000
_MARKED_YEARS = 3
_AROUND = "It came on {}, and the values before and after it are {} and {}."


class DatedMaxima(BlockMaxima):
    """`BlockMaxima` that also marks each site's greatest years, for screening to quote."""

    def __init__(self, times: Times, step: float, n_sites: int, options: ReadOptions) -> None:
        super().__init__(times, step, n_sites, options)
        # For each maximum: its time in seconds, and the values one step before and after it.
        self._around = np.full((*self.maxima.shape, 3), np.nan)

    def _note(
        self, times: Times, rows: np.ndarray, sites: np.ndarray, beside: list[np.ndarray]
    ) -> None:
        """Note the maxima of `sites` at these `rows` of `times`, with the values `beside` them."""
        seconds = times.seconds[rows]
        found = [seconds]
        for side, values in zip((-1, 1), beside, strict=True):
            gap = side * (times.seconds.take(rows + side, mode="clip") - seconds)
            found.append(np.where((gap > 0) & (gap < 1.5 * self._step), values, np.nan))
        self._around[self.years.searchsorted(self._labels(times[rows])), sites] = np.transpose(
            found
        )

    def _is_peak(self, labels: np.ndarray, sites: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Which `values` are the maximum so far of their block and site."""
        highest = self.maxima[self.years.searchsorted(labels), sites]
        return np.asarray((self._options.sign * values == highest) & (labels >= 0))

    def add_grid(self, times: Times, sites: np.ndarray, values: np.ndarray) -> None:
        """`BlockMaxima.add_grid`, with a note of the maxima."""
        super().add_grid(times, sites, values)
        rows, columns = np.nonzero(self._is_peak(self._labels(times)[:, None], sites, values))
        beside = [values[(rows + side).clip(0, len(values) - 1), columns] for side in (-1, 1)]
        self._note(times, rows, sites[columns], beside)

    def add_records(self, times: Times, sites: np.ndarray, values: np.ndarray) -> None:
        """`BlockMaxima.add_records`, with a note of the maxima."""
        super().add_records(times, sites, values)
        rows = np.flatnonzero(self._is_peak(self._labels(times), sites, values))
        others = [(rows + side).clip(0, len(values) - 1) for side in (-1, 1)]
        beside = [np.where(sites[at] == sites[rows], values[at], np.nan) for at in others]
        self._note(times, rows, sites[rows], beside)

    def finish(self, ids: np.ndarray, source: str, notes: list[str]) -> pd.DataFrame:
        """`BlockMaxima.finish`, whose `attrs` also have the `marks`."""
        table = super().finish(ids, source, notes)
        ranked = self._options.sign * -table.to_numpy()
        rows = np.argsort(ranked, axis=0)[:_MARKED_YEARS]
        rows, sites = rows.ravel(), np.broadcast_to(np.arange(len(ids)), rows.shape).ravel()
        rows, sites = (index[np.isfinite(ranked[rows, sites])] for index in (rows, sites))
        seconds, *beside = self._around[rows, sites].T
        before, after = (
            ["unknown" if np.isnan(one) else rounded(one, 4) for one in side] for side in beside
        )
        texts = map(_AROUND.format, as_dates(seconds // DAY, str(self._calendar)), before, after)
        table.attrs["marks"] = [
            Mark(site, year, "peak", text)
            for site, year, text in zip(
                ids[sites].tolist(), self.years[rows].tolist(), texts, strict=True
            )
        ]
        return table
