"""Instants in any calendar."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import cftime
import numpy as np
import pandas as pd

from ebfcore.errors import InputError

DAY = 86_400
MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
GREGORIAN = "proleptic_gregorian"
SINCE_1970 = "seconds since 1970-01-01"


@cache
def _month_start(month: int, calendar: str) -> float:
    """Seconds from 1970 to the start of a month, which counts from January of the year 0."""

    def first_day(year: int, month: int) -> cftime.datetime:
        has_zero = calendar not in ("standard", "julian")
        return cftime.datetime(year, month, 1, calendar=calendar, has_year_zero=has_zero)

    return float((first_day(month // 12, month % 12 + 1) - first_day(1970, 1)).total_seconds())


def month_starts(months: np.ndarray, calendar: str) -> np.ndarray:
    """Seconds from 1970 to the start of months, which count from January of the year 0."""
    if months.size == 0:
        return np.zeros(months.shape)
    first, last = int(months.min()), int(months.max())
    if calendar == GREGORIAN:
        span = np.arange(first, last + 1) - 12 * 1970
        starts = span.astype("datetime64[M]").astype("datetime64[s]").astype(float)
    else:
        starts = np.array([_month_start(month, calendar) for month in range(first, last + 1)])
    return starts[months - first]


@dataclass(frozen=True)
class Times:
    """An array of instants, in any CF calendar.

    Attributes
    ----------
    year, month
        In local time. January is 1, and 0 is an unknown month.
    seconds
        Since 1970, in UTC where the zone is known.
    zone
        The seconds by which local time is ahead of that.
    calendar
        Its CF name; None for bare years, which have no date.
    """

    year: np.ndarray
    month: np.ndarray
    seconds: np.ndarray
    zone: np.ndarray
    calendar: str | None

    @classmethod
    def of_years(cls, years: Any) -> "Times":
        """Bare years, with no month or calendar. Their `seconds` only order and space them."""
        year = np.asarray(years, dtype=int)
        return cls(year, np.zeros_like(year), year * (366.0 * DAY), np.zeros_like(year), None)

    @classmethod
    def of_seconds(
        cls, seconds: np.ndarray, calendar: str = GREGORIAN, zone: np.ndarray | int = 0
    ) -> "Times":
        """The instants at these seconds since 1970, rounded to whole seconds, in a time `zone`."""
        local = np.round(seconds + zone)
        first, last = cftime.num2date([local.min(), local.max()], SINCE_1970, calendar)
        span = np.arange(12 * first.year, 12 * last.year + 12)
        months = span[month_starts(span, calendar).searchsorted(local, "right") - 1]
        year, month = np.divmod(months, 12)
        return cls(year, month + 1, local - zone, np.zeros_like(year) + zone, calendar)

    @classmethod
    def joined(cls, parts: Sequence["Times"]) -> "Times":
        """The concatenation of several `Times` with the same calendar."""
        year, month, seconds, zone = map(
            np.concatenate, zip(*(p.arrays for p in parts), strict=True)
        )
        return cls(year, month, seconds, zone, parts[0].calendar)

    @property
    def arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The fields that have an entry for each instant: year, month, seconds and zone."""
        return self.year, self.month, self.seconds, self.zone

    def __getitem__(self, index: Any) -> "Times":
        year, month, seconds, zone = (array[index] for array in self.arrays)
        return Times(year, month, seconds, zone, self.calendar)

    def distinct(self) -> "Times":
        """The instants without repeats, in the order in which they first occur."""
        return self[np.flatnonzero(~pd.Index(13 * self.seconds + self.month).duplicated())]

    def within_intervals(self, step: float) -> "Times":
        """Move time stamps that mark the ends of intervals of `step` seconds back into them.

        They move by half a step, and by 14 days at most. Bare years do not move.
        """
        if self.calendar is None or len(self.year) == 0:
            return self
        return Times.of_seconds(self.seconds - min(step / 2, 14 * DAY), self.calendar, self.zone)

    def in_years(self, year: np.ndarray) -> "Times":
        """The same days of the month, and times of day, in other years."""
        old, new = (
            month_starts(12 * y + self.month - 1, str(self.calendar)) for y in (self.year, year)
        )
        return replace(self, year=year, seconds=self.seconds + new - old)

    def in_calendar(self, calendar: str | None) -> "Times | None":
        """The same dates in another calendar; None if any of their months differs in length."""
        if calendar == self.calendar:
            return self
        if calendar is None or self.calendar is None:
            return None
        ends = 12 * self.year + self.month - np.array([[1], [0]])
        moved = month_starts(ends, calendar) - month_starts(ends, self.calendar)
        agrees = np.array_equal(*moved)
        return replace(self, seconds=self.seconds + moved[0], calendar=calendar) if agrees else None


def shared_calendar(files: Collection[tuple[Times, str]]) -> str | None:
    """The first of the files' calendars in which all their times can be given.

    Each file is its times and its name. The result is None for bare years. Raises InputError if no
    calendar serves.
    """
    source_of = {times.calendar: source for times, source in files}
    for calendar in source_of:
        if all(times.in_calendar(calendar) is not None for times, _ in files):
            return calendar
    kinds = [f"{calendar or 'bare years'} in {source}" for calendar, source in source_of.items()]
    raise InputError(
        f"The files count time differently ({' and '.join(kinds)}). Analyse them apart, or "
        "convert them to one calendar."
    )
