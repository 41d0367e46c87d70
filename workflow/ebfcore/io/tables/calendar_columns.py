"""Tables with a column for each hour, day, month or duration, turned into a row for each."""

import calendar
import itertools
import re
from dataclasses import replace
from typing import Any

import numpy as np

from ebfcore.errors import InputError
from ebfcore.io.dates import parse_times
from ebfcore.io.quantities import is_quantity_name
from ebfcore.io.tables.headers import Table, column_named
from ebfcore.io.tables.numbers import is_number
from ebfcore.io.tables.qualifiers import is_qualifier
from ebfcore.io.tables.value_columns import is_bookkeeping, units_below
from ebfcore.io.units import parse_unit, split_unit

_NUMBERED = re.compile(r"(\D*?)[ _.]?(\d\d?)(?:\.0+|:00|:00:00)?")
# In English, and as German, Dutch, French, Spanish, Italian and Portuguese shorten them.
_MONTH_NAMES = (
    "jan january janv ene gen, feb february fev fév févr, mar march mär mrz mrt maa mars, "
    "apr april avr abr, may mai mei mag, jun june juin juni giu, jul july juil juli lug, "
    "aug august aoû août ago, sep september sept set, oct october okt ott out, nov november, "
    "dec december dez déc dic"
)
_MONTH_NUMBERS = {
    name: n for n, names in enumerate(_MONTH_NAMES.split(","), 1) for name in names.split()
}
_BARE = ("", "d", "day", "m", "month", "v", "x", "h", "hr", "hour")
_DURATION = re.compile(
    r"(?i)(?<![\d.])(\d+(?:\.\d+)?[ _-]?(?:min(?:ute)?s?|h(?:(?:ou)?rs?)?|d(?:ays?)?|m))(?![a-z\d])"
)


def _numbered_columns(names: list[str], count: int, first: int = 1) -> dict[str, dict[int, int]]:
    """The sets of columns that are numbered `count` from `first` on, such as d1 to d31.

    Returns, for each set's common prefix, the column index by number.
    """
    groups: dict[str, dict[int, int]] = {}
    for index, name in enumerate(names):
        if match := _NUMBERED.fullmatch(name):
            groups.setdefault(match[1], {})[int(match[2])] = index
    return {
        prefix: columns
        for prefix, columns in groups.items()
        if sorted(columns) == list(range(first, first + count))
    }


def _month_columns(table: Table) -> dict[int, int]:
    """The column index by month number, for columns named after months.

    It is empty if there are too few, or they are more likely sites.
    """
    numbers = [_MONTH_NUMBERS.get(name.casefold().rstrip("."), 0) for name in table.names]
    named = {number: index for index, number in enumerate(numbers) if number}
    in_turn = sum(b == a % 12 + 1 for a, b in itertools.pairwise(numbers) if a)
    if len(named) < 3 or (in_turn < 2 and len(named) < 6 and table.find("site") is None):
        return {}
    first, last = min(named.values()), max(named.values())
    odd = [i for i in range(first, last) if not numbers[i] and table.has_numbers(i)]
    if odd and len(named) < 12:
        raise InputError(
            f"{table.header.place(0)}: {table.names[odd[0]]!r} stands among the months. If it is "
            "one, give it its English name; if the columns are sites, set `layout: wide`."
        )
    return named


def _last_day(year: str, month: str) -> int:
    """The number of days in a month; 31 if the texts are no proper date, which is refused later."""
    number = int(month) if month.isdigit() else _MONTH_NUMBERS.get(month.casefold(), 0)
    if not (year.isdigit() and 1 <= number <= 12):
        return 31
    return calendar.monthrange(int(year), number)[1]


def _melted(table: Table, part: str, groups: dict[str, dict[Any, int]]) -> Table:
    """Reshape columns into rows, as `pandas.melt` does.

    The result has the other columns, a column `part`, such as "day", with the label, and one of
    values for each of `groups`, which give column indices by prefix and label.
    """
    numbers = sorted(next(iter(groups.values())))
    spread = {column for columns in groups.values() for column in columns.values()}
    kept = [column for column in range(len(table.names)) if column not in spread]
    body, labels = table.body.with_texts([str(number) for number in numbers])
    codes = np.column_stack(
        [
            body.codes[:, kept].repeat(len(numbers), axis=0),
            np.tile(labels.astype(np.int32), len(body.codes)),
            *(body.codes[:, [columns[n] for n in numbers]].ravel() for columns in groups.values()),
        ]
    )
    rows, lengths = (each.repeat(len(numbers)) for each in (body.row_numbers, body.lengths))
    names = [table.names[column] for column in kept] + [part]
    names += ["value" if prefix.casefold() in _BARE else prefix for prefix in groups]
    body = replace(body, codes=codes, row_numbers=rows, lengths=lengths)
    roles = {kept.index(column): role for column, role in table.roles.items() if column in kept}
    return replace(table, names=names, header=table.header.take(slice(1)), body=body, roles=roles)


def _without_impossible_days(table: Table, first_value: int) -> Table:
    """A melted table without the rows, such as 30 February, that pad short months to 31 days.

    Padding is gaps or a code. So it raises InputError if the column `first_value` has more than two
    distinct numbers there.
    """
    found = (table.find(role) for role in ("year", "month", "day"))
    if len(columns := [column for column in found if column is not None]) < 3:
        return table
    body = table.body
    (years, year), (months, month), (days, day) = map(body.column, columns)
    last = np.array([[_last_day(y, m) for m in months] for y in years])
    is_real = (
        np.array([int(text) if text.isdigit() else 0 for text in days])[day] <= last[year, month]
    )
    padding = body.take(~is_real, [first_value])
    if len(filled := set(filter(is_number, padding.column(0)[0]))) > 2:
        row = int(padding.rows_where(0, filled.__contains__).argmax())
        raise InputError(
            f"{padding.place(row)} has a value for a day that its month does not have. Correct "
            "it or, if the numbered columns are sites, set `layout: wide`."
        )
    return table.with_rows(is_real)


def _with_year_and_month(table: Table, column: int) -> Table:
    """The table with the columns `year` and `month` in place of one of months such as 1990-01."""
    texts, index = table.body.column(column)
    spelled = [re.sub(r"^(\d{4})[-/]?(\d\d)$", r"\1-\2-01", text) for text in texts]
    times = parse_times(
        spelled, table.options.date_format, lambda i: table.body.place(int(np.argmax(index == i)))
    )
    body, labels = table.body.with_texts([*map(str, times.year), *map(str, times.month)])
    codes = np.column_stack([body.codes, labels.astype(np.int32).reshape(2, -1).T[index]])
    names = [*table.names[:column], "", *table.names[column + 1 :], "year", "month"]
    return replace(table, names=names, body=replace(body, codes=codes))


def _hour_columns(table: Table) -> dict[str, dict[int, int]]:
    """The sets of columns for the 24 hours of each row's day, as from `_numbered_columns`."""
    if table.find("day") is None and table.find("time") is None:
        return {}
    groups = _numbered_columns(table.names, 24) or _numbered_columns(table.names, 24, first=0)
    # Without a column of sites, bare numbers may well be 24 sites.
    return {
        prefix: columns
        for prefix, columns in groups.items()
        if table.find("site") is not None
        or prefix.casefold() in ("h", "hr", "hour")
        or ":" in table.names[columns[1]]
    }


def melt_durations(table: Table) -> Table | None:
    """Reshape a table with a column for each duration into one with a column `duration`.

    Returns None if its columns are no durations, or the user has named one.
    """
    options = table.options
    wanted = options.columns.get("value", options.variable)
    if options.layout == "wide" or options.daily or len(table.names) > 200:
        return None
    if table.layout == "transposed" or (wanted and column_named(table.names, wanted) is not None):
        return None
    groups: dict[str, dict[Any, int]] = {}
    for index, (name, unit) in enumerate(zip(table.names, units_below(table), strict=True)):
        if (match := _DURATION.search(name)) and not options.lists(name):
            rest = re.sub(r"[_ ]{2,}", "_", name.replace(match[1], "", 1)).strip("_ -")
            if not is_bookkeeping(rest) and not is_qualifier(rest):
                quantity, in_name = split_unit(
                    "value " * (rest[:1] in "([" or bool(parse_unit(rest) and len(rest) > 1)) + rest
                )
                key = quantity.strip() + (f" ({in_name or unit})" if in_name or unit else "")
                groups.setdefault(key, {})[match[1]] = index
    # Names such as 10m and 50m alone are heights.
    groups = {
        key: found
        for key, found in groups.items()
        if len(found) > 1 and not all(name.lower().endswith("m") for name in found)
    }
    if not groups or len({frozenset(found) for found in groups.values()}) > 1:
        return None
    melted = _melted(table, "duration", groups)
    return replace(melted, layout="series") if table.layout == "wide" else melted


def melt_calendar_columns(table: Table) -> Table | None:
    """Reshape a table with a column for each hour, day or month into one with a row for each value.

    Returns None if its columns are none of those.
    """
    if table.options.layout == "wide" or len(table.names) > 200:
        return None
    if hours := _hour_columns(table):
        return _melted(table, "hour", hours)
    if table.find("year") is None:
        date = table.find("time")
        if date is None or table.find("site") is None or not _numbered_columns(table.names, 31):
            return None
        table = _with_year_and_month(table, date)
    groups: dict[str, dict[int, int]] = {}
    part = "month"
    if table.find("month") is None:
        if named := _month_columns(table):
            groups = {"": named}
        elif table.find("site") is not None:
            groups = _numbered_columns(table.names, 12)
    elif table.find("day") is None:
        groups = _numbered_columns(table.names, 31)
        part = "day"
        # Without a column of sites, these may well be 31 sites.
        if table.find("site") is None:
            groups = {
                prefix: columns
                for prefix, columns in groups.items()
                if prefix.casefold() in _BARE or is_quantity_name(prefix)
            }
    if not groups:
        return None
    table = _melted(table, part, groups)
    return _without_impossible_days(table, len(table.names) - len(groups))
