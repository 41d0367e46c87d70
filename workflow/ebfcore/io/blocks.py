"""Series to block maxima. A block with too few values is missing, never a low maximum."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ebfcore.errors import InputError, first_fault
from ebfcore.io.steps import MONTH, MONTHLY, describe_step
from ebfcore.io.times import DAY, MONTHS, Times, month_starts
from ebfcore.settings.reading import ReadOptions

MAX_BLOCK_VALUES = 100_000_000
IF_PEAKS = (
    "If the records are a list of peaks, set `completeness: 0`; if they are rain with no rows for "
    "dry steps, set `absent: zero`."
)
_NAMED_BLOCKS = {"year": "jan-dec", "water_year": "oct-sep"}
_NAMED_BLOCKS |= {"djf": "dec-feb", "mam": "mar-may", "jja": "jun-aug", "son": "sep-nov"}
_NAMED_BLOCKS |= {
    "winter": "dec-feb",
    "spring": "mar-may",
    "summer": "jun-aug",
    "autumn": "sep-nov",
}


@dataclass(frozen=True)
class Block:
    """The consecutive months over which a maximum is taken, such as a year or a season.

    `first_month` is 1 for January. Each block is labelled by the year in which it ends.
    """

    first_month: int
    n_months: int

    @classmethod
    def named(cls, name: str) -> "Block":
        """The block for a value of the setting `block`, such as `water_year` or `nov-apr`."""
        key = name.lower().replace(" ", "_")
        ends = re.fullmatch(r"([a-z]{3})[a-z]*-([a-z]{3})[a-z]*", _NAMED_BLOCKS.get(key, key))
        if not ends or not set(ends.groups()) <= set(MONTHS):
            raise InputError(
                f"`block` cannot be {name!r}. Use one of {', '.join(_NAMED_BLOCKS)}, or a run of "
                "months such as nov-apr."
            )
        first, last = map(MONTHS.index, ends.groups())
        return cls(first + 1, (last - first) % 12 + 1)

    def __str__(self) -> str:
        """The first and last month, as in "Oct to Sep"."""
        last = MONTHS[(self.first_month + self.n_months - 2) % 12]
        return f"{MONTHS[self.first_month - 1].title()} to {last.title()}"

    @property
    def _years_crossed(self) -> int:
        """1 if the block runs from one calendar year into the next, and else 0."""
        return (self.first_month + self.n_months - 2) // 12

    def label(self, times: Times) -> np.ndarray:
        """The year that labels each time's block, or -1 for a time outside the season.

        Bare years label themselves. So does a date with an unknown month, if the block has twelve
        months.
        """
        if times.calendar is None:
            return times.year
        start_year, month = np.divmod(12 * times.year + times.month - self.first_month, 12)
        labels = np.where(month < self.n_months, start_year + self._years_crossed, -1)
        is_unknown = times.month == 0
        labels[is_unknown] = times.year[is_unknown] if self.n_months == 12 else -1
        return labels

    def seconds(self, labels: np.ndarray, calendar: str) -> np.ndarray:
        """The length in seconds of each of the blocks with these labels (years)."""
        first = 12 * (labels - self._years_crossed) + self.first_month - 1
        return month_starts(first + self.n_months, calendar) - month_starts(first, calendar)


class BlockMaxima:
    """An accumulator of block maxima, which takes the data a piece at a time.

    Parameters
    ----------
    times
        All times that will be added. They fix the blocks.
    step
        The time step in seconds; infinite for yearly values.

    Attributes
    ----------
    years
        The blocks' labels, sorted.
    maxima
        (year, site) maxima so far, or NaN. For the lower tail they are of the negated values.
    counts
        (year, site) numbers of values so far.
    """

    _ROWS = "years"

    def __init__(self, times: Times, step: float, n_sites: int, options: ReadOptions) -> None:
        self.block = Block.named(options.block)
        self._step = step
        self._options = options
        self._calendar = times.calendar
        labels = self._labels(times)
        self.years = np.unique(labels[labels >= 0])
        is_yearly = np.isinf(step) and options.completeness > 0 and not options.daily
        if is_yearly and (labels < 0).any():
            raise InputError(
                f"There is about one value a year, and some lie outside {self.block}. So the "
                "extreme of that season is not known in every year, and the rest would be biased. "
                "Remove `block`, or set it to the year of these values, such as water_year."
            )
        if len(self.years) == 0:
            raise InputError(f"No record falls in {self.block}. Check `block`.")
        if len(self.years) * n_sites > MAX_BLOCK_VALUES:
            raise InputError(
                f"{n_sites:,} sites in {len(self.years):,} {self._ROWS} are more than the limit of "
                f"{MAX_BLOCK_VALUES:,} maxima. Choose a region with `bbox`, or coarsen the grid."
            )
        self.maxima = np.full((len(self.years), n_sites), np.nan)
        self.counts = np.zeros(self.maxima.shape, dtype=np.int32)

    def _labels(self, times: Times) -> np.ndarray:
        """The label in `years` under which each time is reduced, or -1 to skip it."""
        return self.block.label(times)

    def add_grid(self, times: Times, sites: np.ndarray, values: np.ndarray) -> None:
        """Update the maxima and counts with (time, site) `values`, in the user's sign.

        `sites` are column indices. No time or site may repeat.
        """
        labels = self._labels(times)
        for label in np.unique(labels[labels >= 0]):
            row = self.years.searchsorted(label)
            part = values[labels == label]
            peak = np.fmax.reduce(part) if self._options.sign > 0 else -np.fmin.reduce(part)
            self.maxima[row, sites] = np.fmax(self.maxima[row, sites], peak)
            self.counts[row, sites] += np.isfinite(part).sum(axis=0, dtype=np.int32)

    def add_records(self, times: Times, sites: np.ndarray, values: np.ndarray) -> None:
        """Update the maxima and counts with all records of some sites, in the user's sign.

        Each argument has an entry for each record, sorted by site and time. `sites` are column
        indices.
        """
        labels = self._labels(times)
        keep = (labels >= 0) & np.isfinite(values)
        cell = self.years.searchsorted(labels[keep]) * self.maxima.shape[1] + sites[keep]
        np.fmax.at(self.maxima.reshape(-1), cell, self._options.sign * values[keep])
        if self._step < MONTHLY:
            # A burst of frequent readings must not make up for a gap elsewhere.
            slot = times.seconds[keep] // self._step
            is_new = (np.diff(slot, prepend=np.nan) != 0) | (np.diff(cell, prepend=-1) != 0)
            cell = cell[is_new]
        np.add.at(self.counts.reshape(-1), cell, np.int32(1))

    def _expected_counts(self) -> np.ndarray:
        """The number of values that each block would have with no gaps."""
        if self._step >= MONTHLY:
            return np.full(len(self.years), self.block.n_months / round(self._step / MONTH))
        return self.block.seconds(self.years, str(self._calendar)) / self._step

    def finish(self, ids: np.ndarray, source: str, notes: list[str]) -> pd.DataFrame:
        """The (year, site) block maxima in the user's sign, with NaN for incomplete blocks.

        `ids` label the columns, and `source` names the data in errors. A summary is added to
        `notes`. The table's `attrs` have the `step`.
        """
        maxima = self._options.sign * self.maxima
        if self._calendar is None and self.block != Block.named("year"):
            notes.append("The values are yearly already, so `block` changed nothing.")
        if self._options.completeness == 0 and self._calendar is not None:
            notes.append(
                f"Each block from {self.block} has the extreme of its records, however few. A "
                "block with none counts as missing, so a list of peaks that skips quiet years "
                "makes the levels too extreme."
            )
        elif np.isinf(self._step):
            if fault := first_fault(self.counts > 1):
                row, site = fault
                raise InputError(
                    f"{source} holds about one value a year, but site {ids[site]} has two in "
                    f"{self.block} {self.years[row]}. If its years begin in another month, set "
                    f"`block`, such as water_year. {IF_PEAKS} Otherwise remove one."
                )
            if self._calendar is not None and self.block != Block.named("year"):
                notes.append(
                    "The values are yearly already, so `block` only names their years. They are "
                    f"the extremes from {self.block} only if the file's maker took them so."
                )
        else:
            share = self._options.completeness
            short = self.counts < share * self._expected_counts()[:, None] - 1e-9
            dropped = (short & (self.counts > 0)).sum()
            maxima[short] = np.nan
            summary = f"values every {describe_step(self._step)}"
            if short.all():
                raise InputError(
                    f"{source} has {summary}, and no site has {share:.0%} of them in any block "
                    f"from {self.block}. If the records cover a season, set `block`, such as "
                    f"jun-aug. {IF_PEAKS} Otherwise lower `completeness`."
                )
            notes.append(
                f"The series have {summary}, and were reduced over blocks from {self.block}"
                f"{', in years of 360 days' if self._calendar == '360_day' else ''}. "
                f"{dropped:,} site-years with under {share:.0%} of their values count as missing."
            )
        table = pd.DataFrame(maxima, self.years, ids)
        table.attrs["step"] = self._step
        return table


def _midnight_leeway(seconds: np.ndarray) -> float:
    """The seconds (0 or 3600) to add to daily time stamps before taking their day.

    If stamps lie on both sides of midnight, a change of the clocks could otherwise put two on one
    day.
    """
    clock = seconds % DAY
    return 3600.0 if clock.max() >= DAY - 3600 and clock.min() < 3600 else 0.0


class DailyMaxima(BlockMaxima):
    """An accumulator of daily maxima, for the days within the block.

    Here `years` holds days, counted from the first. Times that are bare numbers count as days.
    A day is as long as `row_seconds`.
    """

    _ROWS = "days"

    def __init__(self, times: Times, step: float, n_sites: int, options: ReadOptions) -> None:
        self._options = options
        self._leeway = 0.0 if step < DAY else _midnight_leeway(times.seconds)
        self._first_day = int(self._days(times).min())
        super().__init__(times, step, n_sites, options)

    def _days(self, times: Times) -> np.ndarray:
        """Each time's day, counted from 1970. A bare number is taken as it is."""
        if times.calendar is None:
            return times.year
        return ((times.seconds + self._leeway) // self._options.row_seconds).astype(int)

    def _labels(self, times: Times) -> np.ndarray:
        """Each time's day, counted from the first, or -1 outside the season."""
        return np.where(self.block.label(times) < 0, -1, self._days(times) - self._first_day)

    def finish(self, ids: np.ndarray, source: str, notes: list[str]) -> pd.DataFrame:
        """The (day, site) daily maxima in the user's sign, with NaN for incomplete days.

        Days count from 1970, in the table's `attrs["calendar"]`. A summary is added to `notes`.
        """
        maxima = self.maxima
        maxima *= self._options.sign
        if self._step < self._options.row_seconds:
            share = self._options.completeness
            short = self.counts < share * self._options.row_seconds / self._step - 1e-9
            dropped = (short & (self.counts > 0)).sum()
            maxima[short] = np.nan
            notes.append(
                f"The series have values every {describe_step(self._step)}, and were reduced to "
                f"each day's extreme. {dropped:,} site-days with under {share:.0%} of their values "
                "count as missing; see `completeness`."
            )
        if self.block.n_months < 12:
            notes.append(f"Only the days from {self.block} were kept.")
        table = pd.DataFrame(maxima, self._first_day + self.years, ids, copy=False)
        table.attrs = {"calendar": self._calendar, "step": self._step}
        return table
