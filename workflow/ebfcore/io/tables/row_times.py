"""The time of each row, from one column or from several."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ebfcore.io.blocks import Block
from ebfcore.io.dates import parse_times, times_of_days
from ebfcore.io.tables.headers import Table, simplified
from ebfcore.io.tables.layouts import TIME_ROLES
from ebfcore.io.times import Times
from ebfcore.settings.reading import ReadOptions

_WATER_YEARS = ("wateryear", "wy", "hydrologicalyear")
_CLOCKS = ("time", "hour", "hhmm")


def _is_water_year(table: Table, column: int) -> bool:
    return simplified(table.names[column]) in _WATER_YEARS


def _in_calendar_years(times: Times, options: ReadOptions) -> Times:
    """Convert dates whose year is a water year to calendar dates.

    The water year starts as `block` does, if that is twelve months from any but January, and else
    in October.
    """
    block = Block.named(options.block)
    first_month = block.first_month if block.n_months == 12 and block.first_month > 1 else 10
    return times.in_years(times.year - (times.month >= first_month))


def _is_yearly(table: Table, year: int, sites: np.ndarray | int) -> bool:
    """Whether each site has about one row for each year in the column `year`.

    `sites` is each row's site index, or 0. It is never so with `completeness: 0`, which means a
    list of peaks.
    """
    years, index = table.body.column(year)
    n_site_years = len(pd.unique(index + len(years) * sites))
    return table.options.completeness > 0 and n_site_years > 0.9 * len(index)


def _provider_block(table: Table) -> str | None:
    """The years of a provider's yearly values, unless the user's `block` is another whole year."""
    is_open = table.options.block == "year" or Block.named(table.options.block).n_months < 12
    return table.body.provider.block if is_open else None


def _is_clock(texts: np.ndarray) -> bool:
    """Whether a column's distinct texts are times of day, or hours that divide the day evenly."""
    if all(re.fullmatch(r"\d\d?:\d\d(:\d\d)?", text) for text in texts):
        return True
    if len(texts) < 4 or not all(text.isascii() and text.isdigit() for text in texts):
        return False
    hours = np.sort(texts.astype(float))
    hours /= 100 if hours[-1] > 100 else 1
    return bool(hours[-1] <= 24 and (np.diff(hours) == 24 / len(hours)).all())


def time_columns(table: Table, sites: np.ndarray | int) -> list[int]:
    """The indices of the columns that together give each row's time.

    They are those of `_named_time_columns` and, if a site then has a day twice, a column of hours
    under any name. `sites` is each row's site index, or 0.
    """
    columns = _named_time_columns(table, sites)
    if len(columns) not in (1, 3) or len(table.names) > 200:
        return columns
    sites = np.broadcast_to(sites, len(table.body.codes))
    sample = table.body.take(np.flatnonzero(sites == sites[0])[:200])
    days = list(map(tuple, sample.texts[sample.codes[:, columns]]))
    if len(set(days)) == len(days) or (len(columns) == 1 and len(days[0][0]) < 6):
        return columns
    others = (i for i in range(len(table.names)) if i not in columns)
    return columns + [i for i in others if _is_clock(sample.column(i)[0])][:1]


def _named_time_columns(table: Table, sites: np.ndarray | int) -> list[int]:
    """The indices of the columns whose names say that they give each row's time.

    They are a column of years or dates, a date and a time of day, or a year, a month and so on.
    Yearly peaks may also have dates; their years decide only if those are the blocks. `sites` is
    each row's site index, or 0.
    """
    options = table.options
    found = {role: table.find(role) for role in TIME_ROLES}
    year, date = found["year"], found["time"]
    if year is None and "month" in options.columns:
        year, date = date, None
    block = Block.named(_provider_block(table) or options.block)
    if block == Block.named("water_year"):
        names = list(map(simplified, table.names[:100]))
        water_year = next((names.index(name) for name in _WATER_YEARS if name in names), None)
        if (
            water_year is not None
            and "time" not in options.columns
            and _is_yearly(table, water_year, sites)
        ):
            return [water_year]
    if year is not None and not (date is not None and "time" in options.columns):
        if block == Block.named("year") and _is_yearly(table, year, sites):
            return [year]
        if (
            date is None
            and not _is_water_year(table, year)
            and found["month"] is None
            and (day := table.find("day_of_year")) is not None
        ):
            return [year, day]
        parts = [year, *(found[role] for role in TIME_ROLES[2:]), None]
        if date is None or (found["day"] is not None and not _is_water_year(table, year)):
            return [column for column in parts[: parts.index(None)] if column is not None]
    if date is None:
        return [found["day"] or 0] if options.daily and found["month"] is None else [0]
    clock = [i for i, name in enumerate(table.names[:100]) if simplified(name) in _CLOCKS]
    if "hour" in options.columns and found["hour"] is not None:
        clock = [found["hour"]]
    return [date, *(column for column in clock if column != date)][:2]


def _as_clock(text: str) -> str:
    """A time of day such as 6, 0600 or 06:00, as text to append to a date, such as " 06:00"."""
    if text.isdigit():
        return f" {text}:00" if len(text) <= 2 else f" {text[:-2]}:{text[-2:]}"
    return "" if text == "--:--" else f" {text}"


def _joined(parts: list[np.ndarray]) -> np.ndarray:
    """Join the texts of the time columns into one for each row, such as 1990-1-31 06:00."""
    if len(parts) == 2 and not (parts[0][0].isdigit() and len(parts[0][0]) <= 4):
        clocks = {text: _as_clock(text) for text in set(parts[1])}
        days = (day.removesuffix("T00:00:00") for day in parts[0])
        return np.array(
            [day + clocks[text] for day, text in zip(days, parts[1], strict=True)], dtype=object
        )
    texts = parts[0]
    for part in parts[1:3]:
        texts = texts + "-" + part
    if parts[4:]:
        return texts + " " + parts[3] + ":" + np.array([text.zfill(2) for text in parts[4]], object)
    return texts + np.array(list(map(_as_clock, parts[3])), dtype=object) if parts[3:] else texts


def date_format_of(table: Table) -> str | None:
    """The setting `date_format`, with `excel` resolved to the epoch of the table's workbook."""
    given = table.options.date_format
    return table.body.serial_dates if given == "excel" else given


def _from_numbers(table: Table, columns: list[int]) -> Times | None:
    """Dates from whole numbers for year, month and day; None if any row has something else."""
    parts = []
    for column, form in zip(columns, [r"\d{4}", r"\d\d?", r"\d\d?"], strict=True):
        texts, index = table.body.column(column)
        if not all(re.fullmatch(form + r"(\.0+)?", text) for text in texts):
            return None
        parts.append(texts.astype(float).astype(int)[index])
    times, impossible = times_of_days(*parts)
    return None if impossible.any() else times


def _from_texts(table: Table, columns: list[int]) -> Times:
    """Each row's time, by joining the texts of these columns and parsing the distinct ones."""
    body = table.body
    keys = np.zeros(len(body.codes), dtype=int)
    for column in columns:
        table.check_filled(column, "year or date")
        keys = pd.factorize(keys * len(body.texts) + body.codes[:, column])[0]
    first_rows = np.flatnonzero(np.diff(np.maximum.accumulate(keys), prepend=-1))
    texts = _joined([body.texts[body.codes[first_rows, column]] for column in columns])
    is_by_day = len(columns) == 2 and columns[1] == table.find("day_of_year")
    date_format = "%Y-%j" if is_by_day else date_format_of(table)
    return parse_times(texts, date_format, lambda i: body.place(first_rows[i]))[keys]


def _counts_hours_from_one(table: Table, column: int) -> bool:
    """Whether a column has the hours 1 to 24, each of which then marks the end of its hour."""
    texts = table.body.column(column)[0]
    return len(texts) == 24 and {text.lstrip("0") for text in texts} == set(map(str, range(1, 25)))


def row_times(table: Table, columns: list[int]) -> Times:
    """Each row's time, from the columns that `time_columns` found.

    If the provider's values go by water year, and `block` names no other, they are those years.
    """
    times = _from_numbers(table, columns) if len(columns) == 3 else None
    times = times or _from_texts(table, columns)
    if len(columns) > 1 and _is_water_year(table, columns[0]):
        times = _in_calendar_years(times, table.options)
    if len(columns) in (2, 4) and _counts_hours_from_one(table, columns[-1]):
        times = replace(times, seconds=times.seconds - 1800)
    if block := _provider_block(table):
        return Times.of_years(Block.named(block).label(times))
    return times
