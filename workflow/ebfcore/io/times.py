"""Years and dates, however they are spelled and in any calendar."""

import datetime
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ebfcore.errors import InputError

DAY = 86_400
MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]

_YEAR = re.compile(r"(?:[a-z]{1,4}[ _]?(?=\d{4}))?(\d{1,4})(?:[.,]0+)?", re.IGNORECASE)
_SPLIT_YEAR = re.compile(r"(\d{4})[/-](\d\d|\d{4})")
_CLOCK = re.compile(
    r"(?:T|,? +)(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? *([ap]m)? *(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d\d?|[a-z]{3,9})(?:[-/. ](\d\d?))?", re.IGNORECASE)
_COMPACT = re.compile(r"([12]\d{3})(\d\d)(\d\d)(\d\d)?(\d\d)?")
_YEAR_LAST = re.compile(
    r"(\d\d?|[a-z]{3,9})[-/., ]+(\d\d?|[a-z]{3,9})[-/., ]+(\d{4})", re.IGNORECASE
)
_EPOCH = datetime.datetime(1970, 1, 1)
_EXCEL_EPOCH = datetime.datetime(1899, 12, 30)

Place = Callable[[int], str]


@dataclass(frozen=True)
class Times:
    """Instants, by year, month and seconds since 1970 in their calendar.

    Bare years have no `calendar`, and month 0.
    """

    year: np.ndarray
    month: np.ndarray
    seconds: np.ndarray
    calendar: str | None

    @classmethod
    def of_years(cls, years: Any) -> "Times":
        year = np.asarray(years, dtype=int)
        return cls(year, np.zeros_like(year), year * (366.0 * DAY), None)

    @classmethod
    def of_dates(
        cls, dates: Iterable[Any], seconds: Any, calendar: str = "proleptic_gregorian"
    ) -> "Times":
        year, month = np.array([(date.year, date.month) for date in dates]).reshape(-1, 2).T
        return cls(year, month, np.round(seconds), calendar)

    @classmethod
    def joined(cls, parts: Sequence["Times"]) -> "Times":
        if len(calendars := {part.calendar or "bare years" for part in parts}) > 1:
            raise InputError(
                f"The files count time differently ({' and '.join(sorted(calendars))}). Analyse "
                "them apart, or convert them to one calendar."
            )
        columns = [
            np.concatenate([getattr(p, name) for p in parts])
            for name in ("year", "month", "seconds")
        ]
        return cls(columns[0], columns[1], columns[2], parts[0].calendar)

    def __getitem__(self, index: Any) -> "Times":
        return Times(self.year[index], self.month[index], self.seconds[index], self.calendar)


def looks_like_time(text: str) -> bool:
    """Whether a cell could be a calendar year or a date. Used to find a table's layout."""
    if year := _YEAR.fullmatch(text):
        return 1000 <= int(year[1]) <= 2999
    day = _CLOCK.sub("", text)
    return any(form.fullmatch(day) for form in (_YEAR_FIRST, _COMPACT, _YEAR_LAST, _SPLIT_YEAR))


def _month(text: str) -> int:
    return int(text) if text.isdigit() else MONTHS.index(text[:3].lower()) + 1


def _day_comes_first(days: Sequence[str], date_format: str | None, place: Place) -> bool:
    if date_format in ("dmy", "mdy"):
        return date_format == "dmy"
    matches = ((index, _YEAR_LAST.fullmatch(day)) for index, day in enumerate(days))
    numeric = [(i, int(m[1]), int(m[2])) for i, m in matches if m and (m[1] + m[2]).isdigit()]
    if proof := next((first > 12 for _, first, second in numeric if max(first, second) > 12), None):
        return True
    doubtful = next((index for index, first, second in numeric if first != second), None)
    if proof is None and doubtful is not None:
        raise InputError(
            f"{place(doubtful)}: in {days[doubtful]}, either the day or the month may come first. "
            "Set `date_format` to dmy or mdy."
        )
    return False


def _parse_day(text: str, day_first: bool) -> datetime.datetime:
    if match := _YEAR_FIRST.fullmatch(text):
        return datetime.datetime(int(match[1]), _month(match[2]), int(match[3] or 1))
    if match := _COMPACT.fullmatch(text):
        year, month, day, hour, minute = map(int, match.groups("0"))
        return datetime.datetime(year, month, day, hour, minute)
    if match := _YEAR_LAST.fullmatch(text):
        first, second, last = match.groups()
        if second.isalpha() or (day_first and first.isdigit()):
            first, second = second, first
        return datetime.datetime(int(last), _month(first), int(second))
    raise ValueError(text)


def _parse_clock(text: str) -> tuple[int, int]:
    """Seconds into the local day, and the zone's offset."""
    if not (match := _CLOCK.search(text)):
        return 0, 0
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if match[4]:
        hour = hour % 12 + 12 * (match[4].lower() == "pm")
    if hour > 24 or minute > 59:
        raise ValueError(text)
    zone = re.sub(r"\D", "", match[5] or "").ljust(4, "0")
    sign = -1 if "-" in (match[5] or "") else 1
    return 3600 * hour + 60 * minute + second, sign * (3600 * int(zone[:2]) + 60 * int(zone[2:]))


def _unreadable(text: str, place: str) -> InputError:
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        return InputError(
            f"{place}: {text} is no year, but may be a spreadsheet's serial date. If so, set "
            "`date_format: excel`, or save the dates as 1990-01-31."
        )
    return InputError(
        f"{place}: {text!r} is not a year or a date like the others. Correct or remove the row, or "
        'give the spelling in `date_format`, such as "%d/%m/%y".'
    )


def _as_years(texts: Sequence[str]) -> list[int] | None:
    if all(map(_YEAR.fullmatch, texts)):
        return [int(_YEAR.sub(r"\1", text)) for text in texts]
    # A water year such as 1961/62 goes by the year in which it ends.
    splits = [_SPLIT_YEAR.fullmatch(text) for text in texts]
    if all(split and (int(split[1]) + 1 - int(split[2])) % 100 == 0 for split in splits):
        return [int(text[:4]) + 1 for text in texts]
    return None


def parse_times(texts: Sequence[str], date_format: str | None, place: Place) -> Times:
    """Distinct cells of a time column. `place` says where the one with an index stands."""
    is_pattern = date_format not in (None, "dmy", "mdy")
    if not is_pattern:
        if (years := _as_years(texts)) is not None:
            return Times.of_years(years)
        odd = [index for index, text in enumerate(texts) if not _YEAR.fullmatch(text)]
        if len(odd) < len(texts) / 2:
            raise _unreadable(texts[odd[0]], place(odd[0]))
    days = [_CLOCK.sub("", text) for text in texts]
    day_first = not is_pattern and _day_comes_first(days, date_format, place)
    dates, seconds = [], []
    for index, (text, day) in enumerate(zip(texts, days, strict=True)):
        clock = offset = 0
        try:
            if date_format == "excel":
                date = _EXCEL_EPOCH + datetime.timedelta(days=float(text.replace(",", ".")))
            elif is_pattern:
                date = datetime.datetime.strptime(text, str(date_format)).replace(tzinfo=None)
                # Two-digit years are taken to be in the past.
                if "%y" in str(date_format) and date.year > datetime.date.today().year:
                    date = date.replace(year=date.year - 100)
            else:
                date, (clock, offset) = _parse_day(day, day_first), _parse_clock(text)
        except (ValueError, OverflowError):
            raise _unreadable(text, place(index)) from None
        dates.append(date)
        seconds.append((date - _EPOCH).total_seconds() + clock - offset)
    return Times.of_dates(dates, seconds)
