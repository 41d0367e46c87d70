"""Parsing years and dates, however they are spelled."""

import datetime
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ebfcore.errors import InputError, first_fault
from ebfcore.io.times import DAY, GREGORIAN, MONTHS, Times, month_starts

_YEAR = re.compile(r"(?:[a-z]{1,4}[ _]?(?=\d{4}))?(\d{1,4})(?:[.,]0+)?", re.IGNORECASE)
_SPLIT_YEAR = re.compile(r"(\d{4})[/-](\d\d|\d{4})")
_CLOCK = re.compile(
    r"(?:[T_]|,? +)(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? *([ap]m)?"
    r" *(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d\d?|[a-z]{3,9})(?:[-/. ](\d\d?))?", re.IGNORECASE)
_COMPACT = re.compile(r"([12]\d{3})(\d\d)(\d\d)(\d\d)?(\d\d)?")
_YEAR_LAST = re.compile(
    r"(\d\d?|[a-z]{3,9})[-/., ]+(\d\d?|[a-z]{3,9})[-/., ]+(\d{4})", re.IGNORECASE
)
_ZONE = re.compile(r"([+-])(\d\d):?(\d\d)?$")
_EPOCH = datetime.datetime(1970, 1, 1)
_LONGEST = 48
_LATEST_YEAR = 2035
# The serial number of 1 January 1970.
_SERIAL_1970 = {"excel": 25_569, "excel1904": 24_107}

# From a cell's index to its file and row, for error messages.
Place = Callable[[int], str]


def looks_like_time(text: str) -> bool:
    """Whether a cell could be a calendar year or a date. Used to find a table's layout."""
    if year := _YEAR.fullmatch(text):
        return 1000 <= int(year[1]) <= 2999
    day = _CLOCK.sub("", text)
    return any(form.fullmatch(day) for form in (_YEAR_FIRST, _COMPACT, _YEAR_LAST, _SPLIT_YEAR))


def _unreadable_error(text: str, place: str) -> InputError:
    """The error for a cell that is no year or date. `place` names its file and row."""
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        return InputError(
            f"{place}: {text} is no year, but may be a spreadsheet's serial date. If so, set "
            "`date_format: excel`, or save the dates as 1990-01-31."
        )
    return InputError(
        f"{place}: {text!r} is not a year or a date like the others. Correct or remove the row, or "
        'give the spelling in `date_format`, such as "%d/%m/%y".'
    )


def _as_years(texts: np.ndarray) -> list[int] | None:
    """The years that the texts spell; None unless all are years, or all are like 1961/62."""
    if all(map(_YEAR.fullmatch, texts)):
        return [int(_YEAR.sub(r"\1", text)) for text in texts]
    # A water year such as 1961/62 goes by the year in which it ends.
    splits = map(_SPLIT_YEAR.fullmatch, texts)
    if all(split and (int(split[1]) + 1 - int(split[2])) % 100 == 0 for split in splits):
        return [int(text[:4]) + 1 for text in texts]
    return None


def _groups_by_pattern(texts: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Group texts that differ only in their digits, so that one regex match serves a group.

    Yields each group's indices, and a (text, character) array with the value of each digit.
    """
    width = min(max(map(len, texts)), _LONGEST) + 1
    letters = texts.astype(f"U{width}").view(np.uint32).reshape(len(texts), width)
    letters = letters.astype(np.uint8) if letters.max() < 256 else letters
    digits = letters - ord("0")
    shapes = np.where(digits < 10, ord("0"), letters).view(f"S{letters.itemsize * width}")[:, 0]
    left = np.arange(len(texts))
    while len(left):
        is_alike = shapes[left] == shapes[left[0]]
        yield left[is_alike], digits[left[is_alike]]
        left = left[~is_alike]


def _group_values(
    digits: np.ndarray, match: re.Match[str], group: int, default: int = 0
) -> np.ndarray:
    """The number in one regex group, for each of several texts with the same pattern.

    `match` is of the first text, and `digits` holds the (text, character) digits of all. A month's
    name gives its number, and an absent group gives `default`.
    """
    text = match[group]
    if text and text.isascii() and text.isdigit():
        return digits[:, slice(*match.span(group))] @ 10 ** np.arange(len(text))[::-1]
    if text:
        default = int(text) if text.isdigit() else MONTHS.index(text[:3].lower()) + 1
    return np.full(len(digits), default)


def _date_fields(example: str, digits: np.ndarray) -> list[np.ndarray | int]:
    """Parse dates with the same pattern as `example`, from their (text, character) `digits`.

    Returns the year, month, day, seconds into the day, UTC offset in seconds, and whether day and
    month may be the other way round. The year is 0 where the time of day is impossible. Raises
    ValueError if `example` is no date.
    """
    clock = _CLOCK.search(example)
    date = example[: clock.start()] if clock else example
    may_swap = False
    seconds: np.ndarray | int = 0
    zone: np.ndarray | int = 0
    if match := _YEAR_FIRST.fullmatch(date) or _COMPACT.fullmatch(date):
        year, month, day = (_group_values(digits, match, group, 1) for group in (1, 2, 3))
        if match.re is _COMPACT:
            hour, minute = _group_values(digits, match, 4), _group_values(digits, match, 5)
            seconds = 3600 * hour + 60 * minute
            year[(hour > 24) | (minute > 59) | (year < 1000) | (year > 2999)] = 0
    elif match := _YEAR_LAST.fullmatch(date):
        order = (3, 2, 1) if match[2].isalpha() else (3, 1, 2)
        year, month, day = (_group_values(digits, match, group) for group in order)
        may_swap = (match[1] + match[2]).isdigit()
    else:
        raise ValueError(example)
    if clock:
        hour, minute, second = (_group_values(digits, clock, group) for group in (1, 2, 3))
        if clock[4]:
            hour = hour % 12 + 12 * (clock[4].lower() == "pm")
        year[(hour > 24) | (minute > 59)] = 0
        seconds = 3600 * hour + 60 * minute + second
        if offset := _ZONE.search(example, clock.end(2)):
            zone = int(f"{offset[1]}60") * (
                60 * _group_values(digits, offset, 2) + _group_values(digits, offset, 3)
            )
    return [year, month, day, seconds, zone, may_swap]


def _day_comes_first(
    first: np.ndarray, second: np.ndarray, texts: np.ndarray, place: Place
) -> bool:
    """Whether dates such as 03/04/1990 start with the day, as a number over 12 shows.

    `first` and `second` are each date's first two numbers. Raises InputError if the order matters
    and no date settles it.
    """
    if (proof := first_fault(np.maximum(first, second) > 12)) is not None:
        return bool(first[proof] > 12)
    if (unclear := first_fault(first != second)) is not None:
        raise InputError(
            f"{place(unclear)}: in {texts[unclear]}, either the day or the month may come first. "
            "Set `date_format` to dmy or mdy."
        )
    return False


def times_of_days(
    year: np.ndarray, month: np.ndarray, day: np.ndarray, calendar: str | None = None
) -> tuple[Times, np.ndarray]:
    """The midnights that start these dates, and a mask of the impossible ones.

    The `calendar` is by default Gregorian; or `360_day` if there is a 30 February and no 31st.
    """
    if calendar is None:
        # One such date among a few is more likely a slip.
        n_odd = np.count_nonzero((month == 2) & (day == 30))
        is_model = n_odd >= (1 if len(day) >= 90 else 2) and day.max() == 30
        calendar = "360_day" if is_model else GREGORIAN
    # Lists of peaks give 00 for a day or month that is not known.
    months = 12 * year + np.where(month == 0, 6, month - 1)
    start, end = month_starts(months + np.array([[0], [1]]), calendar)
    midnight = start + DAY * np.maximum(day - 1, 0)
    impossible = (year == 0) | (month > 12) | (midnight >= end) | ((month == 0) & (day > 0))
    return Times(year, month, midnight, np.zeros_like(year), calendar), impossible


def _parse_dates(texts: np.ndarray, date_format: str | None, place: Place) -> Times:
    """Parse dates in the usual spellings, with any time of day and UTC offset.

    `date_format` is `dmy`, `mdy`, or None to infer the order. `place` gives the file and row of an
    index, for errors.
    """
    fields = np.zeros((6, len(texts)), dtype=int)
    for rows, digits in _groups_by_pattern(texts):
        try:
            if len(texts[rows[0]]) > _LONGEST:
                raise ValueError(texts[rows[0]])
            fields[:, rows] = np.broadcast_arrays(*_date_fields(texts[rows[0]], digits))
        except ValueError:
            raise _unreadable_error(texts[rows[0]], place(rows[0])) from None
    year, month, day, clock, zone, may_swap = fields
    if date_format == "dmy" or (
        date_format is None and _day_comes_first(month * may_swap, day * may_swap, texts, place)
    ):
        month, day = np.where(may_swap, [day, month], [month, day])
    times, impossible = times_of_days(year, month, day)
    if (index := first_fault(impossible)) is not None:
        raise _unreadable_error(texts[index], place(index))
    return replace(times, seconds=times.seconds + clock - zone, zone=zone)


@lru_cache(maxsize=2**16)
def _seconds_by_format(text: str, date_format: str) -> float:
    """Seconds since 1970 of a date in a `strptime` format, or of an Excel serial date.

    Any time zone in the text is ignored.
    """
    if date_format in _SERIAL_1970:
        since = datetime.timedelta(float(text.replace(",", ".")) - _SERIAL_1970[date_format])
        return (_EPOCH + since - _EPOCH).total_seconds()
    return (
        datetime.datetime.strptime(text, date_format).replace(tzinfo=None) - _EPOCH
    ).total_seconds()


def _in_their_century(times: Times) -> Times:
    """Times whose years had two digits, as the shortest record that holds them all.

    One that does not pass a turn of the century is in this century if it ends by `_LATEST_YEAR`.
    """
    digits = np.unique(times.year % 100)
    last = digits[np.diff(digits, append=digits[0] + 100).argmax()]
    end = last + (2000 if last < digits[-1] or 2000 + last <= _LATEST_YEAR else 1900)
    return times.in_years(end - (end - times.year) % 100)


def parse_times(cells: Sequence[str] | np.ndarray, date_format: str | None, place: Place) -> Times:
    """Parse the distinct cells of a time column, as bare years or as dates.

    `date_format` is the setting of that name. `place` gives the file and row of the cell with an
    index, for errors.
    """
    texts = np.asarray(cells, dtype=object)
    if date_format not in (None, "dmy", "mdy"):
        seconds = np.zeros(len(texts))
        for index, text in enumerate(texts):
            try:
                seconds[index] = _seconds_by_format(text, date_format)
            except (ValueError, OverflowError):
                raise _unreadable_error(text, place(index)) from None
        times = Times.of_seconds(seconds)
        return _in_their_century(times) if "%y" in date_format else times
    if (years := _as_years(texts)) is not None:
        return Times.of_years(years)
    if np.mean([bool(_YEAR.fullmatch(text)) for text in texts[:1000]]) > 0.5:
        odd = next(index for index, text in enumerate(texts) if not _YEAR.fullmatch(text))
        raise _unreadable_error(texts[odd], place(odd))
    return _parse_dates(texts, date_format, place)
