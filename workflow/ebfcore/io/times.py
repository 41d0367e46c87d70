"""Instants in any calendar."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import cftime
import numpy as np
import pandas as pd

from ebfcore.errors import InputError

DAY = 86_400
MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
GREGORIAN, SINCE_1970 = "proleptic_gregorian", "seconds since 1970-01-01"


@cache
def _month_start(month: int, calendar: str) -> float:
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
    """Instants, by local year and month, and by seconds since 1970 in their calendar.

    `zone` is the seconds by which local time is ahead. Month 0 is an unknown month. Bare years
    have no `calendar`.
    """

    year: np.ndarray
    month: np.ndarray
    seconds: np.ndarray
    zone: np.ndarray
    calendar: str | None

    @classmethod
    def of_years(cls, years: Any) -> "Times":
        year = np.asarray(years, dtype=int)
        return cls(year, np.zeros_like(year), year * (366.0 * DAY), np.zeros_like(year), None)

    @classmethod
    def of_seconds(cls, seconds: np.ndarray, calendar: str = GREGORIAN) -> "Times":
        seconds = np.round(seconds)
        first, last = cftime.num2date([seconds.min(), seconds.max()], SINCE_1970, calendar)
        span = np.arange(12 * first.year, 12 * last.year + 12)
        year, month = np.divmod(
            span[month_starts(span, calendar).searchsorted(seconds, "right") - 1], 12
        )
        return cls(year, month + 1, seconds, np.zeros_like(year), calendar)

    @classmethod
    def joined(cls, parts: Sequence["Times"]) -> "Times":
        """Several of one calendar, end to end."""
        year, month, seconds, zone = map(
            np.concatenate, zip(*(p.arrays for p in parts), strict=True)
        )
        return cls(year, month, seconds, zone, parts[0].calendar)

    @property
    def arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        return self.year, self.month, self.seconds, self.zone

    def __getitem__(self, index: Any) -> "Times":
        year, month, seconds, zone = (array[index] for array in self.arrays)
        return Times(year, month, seconds, zone, self.calendar)

    def distinct(self) -> "Times":
        return self[np.flatnonzero(~pd.Index(13 * self.seconds + self.month).duplicated())]

    def within_intervals(self, step: float) -> "Times":
        """Stamps that mark the ends of intervals of this length, moved back into them."""
        if self.calendar is None or len(self.year) == 0:
            return self
        local = Times.of_seconds(self.seconds + self.zone - min(step / 2, 14 * DAY), self.calendar)
        return replace(local, seconds=local.seconds - self.zone, zone=self.zone)

    def in_calendar(self, calendar: str | None) -> "Times | None":
        """The same dates in another calendar, if each of their months is as long there."""
        if calendar == self.calendar:
            return self
        if calendar is None or self.calendar is None:
            return None
        ends = 12 * self.year + self.month - np.array([[1], [0]])
        moved = month_starts(ends, calendar) - month_starts(ends, self.calendar)
        agrees = np.array_equal(*moved)
        return replace(self, seconds=self.seconds + moved[0], calendar=calendar) if agrees else None


def shared_calendar(times: Sequence[Times], sources: Sequence[str]) -> str | None:
    """One of the files' calendars, in which all their times can be given."""
    source_of = {own.calendar: source for own, source in zip(times, sources, strict=True)}
    for calendar in source_of:
        if all(own.in_calendar(calendar) is not None for own in times):
            return calendar
    kinds = [f"{calendar or 'bare years'} in {source}" for calendar, source in source_of.items()]
    raise InputError(
        f"The files count time differently ({' and '.join(kinds)}). Analyse them apart, or "
        "convert them to one calendar."
    )
