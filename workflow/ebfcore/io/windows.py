"""Block maxima of rolling windows, as `pandas.Series.rolling` gives them, a piece at a time.

A window belongs to the block of its last step. One that has a gap counts as missing, and so
does one that reaches into a year of `drop`.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ebfcore.data.dataset import as_dates
from ebfcore.data.source import Mark
from ebfcore.errors import InputError
from ebfcore.io.blocks import BlockMaxima, DailyMaxima
from ebfcore.io.leaving_out import dropped_years
from ebfcore.io.nature import nature_of, unknown_nature
from ebfcore.io.quantities import Quantity
from ebfcore.io.steps import MONTHLY, STEP_TOLERANCE, describe_step
from ebfcore.io.times import DAY, Times
from ebfcore.runtime.wording import rounded
from ebfcore.settings.durations import hours_in, spelled
from ebfcore.settings.reading import ReadOptions

# Larger networks are model grids, which nobody types.
MOST_SITES = 5000
_MARKED_YEARS = 3
_AROUND = "It came on {}, and the values before and after it are {} and {}."
# Differences of running sums are exact only to about so many digits, and ties must stay ties.
_DIGITS = 10
# Rain has this share of zeros, and the values before them are not far below the other wet ones.
# A river or a snowpack dwindles away instead.
_ZEROS_OF_RAIN, _ABRUPT = 0.1, 0.3
# Or it changes from step to step by this share of its mean, as no stage or snowpack does.
_ERRATIC = 0.6
_NEXT_TO_NONE = 0.01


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


def window_means(
    values: np.ndarray, follows: np.ndarray, lengths: Sequence[int]
) -> Iterator[np.ndarray]:
    """Yield, for each of `lengths`, the (time, site) mean of so many `values` up to each time.

    `follows` says whether each time is one step after the one before. A window with a missing
    value or a missing time gives NaN.
    """
    is_gap = ~np.isfinite(values)
    sums, gaps = (
        np.pad(part.cumsum(axis=0, dtype=kind), [(1, 0), (0, 0)])
        for part, kind in ((np.where(is_gap, 0, values), float), (is_gap, np.int32))
    )
    run = np.cumsum(~follows)
    largest = np.abs(values, where=~is_gap, out=np.zeros_like(values)).max(initial=0)
    decimals = _DIGITS - math.ceil(math.log10(largest or 1))
    for length in lengths:
        means = values if length == 1 else np.full(values.shape, np.nan)
        if 1 < length <= len(values):
            is_whole = (gaps[length:] == gaps[:-length]) & (run[length - 1 :] == run[: 1 - length])[
                :, None
            ]
            totals = np.round(sums[length:] - sums[:-length], decimals)
            means[length - 1 :] = np.where(is_whole, totals / length, np.nan)
        yield means


def _window_lengths(step: float, options: ReadOptions) -> list[int]:
    """The numbers of steps in the durations that are named, or in the two around each."""
    lengths = set()
    for name in options.named_durations:
        steps = round(hours_in(name) * 3600 / step, 6)
        if steps < 1 or hours_in(name) > 24 * 366:
            raise InputError(
                f"The series have a value every {describe_step(step)}, so `durations` cannot have "
                f"{name}. A duration is from one step to one year; none is extrapolated."
            )
        lengths |= {math.floor(steps), math.ceil(steps)}
    return sorted(lengths)


def _refilled(means: np.ndarray, values: np.ndarray, dropped: np.ndarray | None) -> np.ndarray:
    """The `means`, with the `values` in any `dropped` years, for `leave_out` to check and count."""
    return means if dropped is None else np.where(dropped, values, means)


class WindowMaxima:
    """An accumulator like `BlockMaxima`, over the windows of each of `durations`.

    Raises InputError if the `quantity` does not say whether those are summed or averaged.
    """

    def __init__(
        self, times: Times, step: float, ids: np.ndarray, quantity: Quantity, options: ReadOptions
    ) -> None:
        self._step, self._options, n_sites = step, options, len(ids)
        self._lengths = _window_lengths(step, options)
        if (nature := nature_of(quantity, options)) is None:
            raise unknown_nature(quantity)
        self._nature, self._quantity = nature, quantity
        kind = DailyMaxima if options.daily else BlockMaxima
        self._parts = [kind(times, step, n_sites, options) for _ in self._lengths]
        self.counts = self._parts[0].counts
        self._years = np.unique(self._parts[0].block.label(times))
        self._dropped = dropped_years(ids, self._years, options)
        # For grids: each site's latest values, and the time of the last.
        self._tail = np.empty((self._lengths[-1] - 1, n_sites))
        self._last = np.full(n_sites, np.nan)
        # Values, zeros and breaks; sums of values and changes; the sum and number before a zero.
        self._tally = np.zeros(7)

    def _is_one_step(self, gaps: np.ndarray, least: float = 1 - STEP_TOLERANCE) -> np.ndarray:
        """Which of these gaps between times, in seconds, are from `least` of a step to one."""
        return np.asarray(
            (gaps >= least * self._step) & (gaps <= (1 + STEP_TOLERANCE) * self._step)
        )

    def _count(self, values: np.ndarray, follows: np.ndarray) -> None:
        """Add (time, site) values, and the mask of times that `follows` another, to a tally."""
        values = values[:, :: 1 + values.shape[1] // 100]
        last_wet = values[:-1][(values[1:] == 0) & (values[:-1] > 0)]
        counts = np.isfinite(values).sum(), (values == 0).sum(), (~follows).sum() * values.shape[1]
        sums = np.nansum(values), np.nansum(np.abs(np.diff(values, axis=0)))
        self._tally += *counts, *sums, last_wet.sum(), len(last_wet)

    def _check_values(self) -> None:
        """Raise InputError if dry steps have no rows, or the values do not confirm their unit."""
        n_values, n_zeros, n_breaks, total, changes, before_zeros, n_spells = self._tally
        is_summed, is_never_dry = self._nature.kind != "state", n_zeros < _NEXT_TO_NONE * n_values
        if is_summed and is_never_dry and n_breaks > _ZEROS_OF_RAIN / 2 * n_values:
            raise InputError(
                f"{self._quantity.source} skips many steps and has no zeros, so it seems to list "
                "only the wet ones. If a step with no row was dry, set `absent: zero`."
            )
        is_showery = n_zeros > _ZEROS_OF_RAIN * n_values
        is_showery &= before_zeros * (n_values - n_zeros) > _ABRUPT * total * n_spells
        is_showery |= self._nature.kind == "amount" and changes > _ERRATIC * total > 0
        if not (self._nature.is_sure or (is_showery if is_summed else is_never_dry)):
            raise unknown_nature(self._quantity)

    def _without_dropped(
        self, times: Times, sites: np.ndarray, values: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """The (time, column) `values` of `sites` with NaN in the years of `drop`, and that mask."""
        if not self._options.drop:
            return values, None
        rows = self._years.searchsorted(self._parts[0].block.label(times))
        dropped = self._dropped[rows[:, None], sites]
        return np.where(dropped, np.nan, values), None if self._options.daily else dropped

    def add_grid(self, times: Times, sites: np.ndarray, values: np.ndarray) -> None:
        """Take in (time, site) `values`, which come in order of time for each site."""
        gaps = np.diff(times.seconds)
        if (gaps < 0).any():
            raise InputError("`durations` needs times in rising order. Sort the file by time.")
        kept, dropped = self._without_dropped(times, sites, values)
        continues = self._is_one_step(times.seconds[0] - self._last[sites])
        joined = np.vstack([np.where(continues, self._tail[:, sites], np.nan), kept])
        follows = np.r_[np.ones(len(self._tail) + 1, dtype=bool), self._is_one_step(gaps)]
        for part, means in zip(
            self._parts, window_means(joined, follows, self._lengths), strict=True
        ):
            part.add_grid(times, sites, _refilled(means[len(self._tail) :], values, dropped))
        self._count(values, follows[len(self._tail) :])
        joined[: np.flatnonzero(~follows).max(initial=0)] = np.nan
        self._tail[:, sites], self._last[sites] = joined[len(values) :], times.seconds[-1]

    def add_records(self, times: Times, sites: np.ndarray, values: np.ndarray) -> None:
        """Take in all records of some sites, sorted by site and time, and `merged` into steps."""
        # A run of merged steps may end with a part of one.
        follows = self._is_one_step(np.diff(times.seconds), 1e-9) & (np.diff(sites) == 0)
        self._count(values[:, None], follows := np.r_[False, follows])
        kept, dropped = self._without_dropped(times, sites[:, None], values[:, None])
        for part, means in zip(
            self._parts, window_means(kept, follows, self._lengths), strict=True
        ):
            part.add_records(times, sites, _refilled(means, values[:, None], dropped)[:, 0])

    def finish(self, ids: np.ndarray, source: str, notes: list[str]) -> pd.DataFrame:
        """The block maxima of the sums or means, with rows by hours and year, and sites across.

        Its `attrs` have the `step`, their `unit`, and whether they are sums: `are_depths`.
        """
        self._check_values()
        tables, dropped = {}, []
        for length, part in zip(self._lengths, self._parts, strict=True):
            hours = length * self._step / 3600
            tables[hours] = part.finish(ids, f"{source}, in windows of {spelled(hours)},", [])
            dropped.append(
                f"{(tables[hours].isna() & (part.counts > 0)).sum().sum():,} at {spelled(hours)}"
            )
        notes.append(
            f"The series have values every {describe_step(self._step)}. Rolling windows were "
            f"reduced over blocks from {self._parts[0].block}. Site-years with too few whole "
            f"windows for `completeness` count as missing: {', '.join(dropped)}."
        )
        table = pd.concat(tables)
        unit = self._nature.unit
        if are_depths := self._nature.kind != "state":
            per_hour, unit = self._nature.per_hour(self._step / 3600)
            table = table.mul(per_hour * table.index.get_level_values(0), axis=0)
        table.attrs = tables[hours].attrs | {"unit": unit, "are_depths": are_depths}
        return table


def running_maxima(
    times: Times, step: float, ids: np.ndarray, quantity: Quantity, options: ReadOptions
) -> BlockMaxima | WindowMaxima:
    """An empty accumulator for these times: by block or by day, and by any durations.

    `step` is the time step in seconds, and is infinite for yearly values.
    """
    if options.named_durations and step < MONTHLY:
        return WindowMaxima(times, step, ids, quantity, options)
    is_dated = step < MONTHLY and len(ids) <= MOST_SITES
    kind = DailyMaxima if options.daily else DatedMaxima if is_dated else BlockMaxima
    return kind(times, step, len(ids), options)
