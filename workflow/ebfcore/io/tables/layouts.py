"""Whether a table is long, wide or transposed, and where its header stands."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ebfcore.errors import InputError, NotWanted
from ebfcore.io.dates import looks_like_time
from ebfcore.io.quantities import is_quantity_name
from ebfcore.io.tables import headers
from ebfcore.io.tables.cells import Cells
from ebfcore.io.tables.headers import Table, find_column, has_data, header_rows
from ebfcore.settings.reading import ReadOptions

TIME_ROLES = ("year", "time", "month", "day", "hour", "minute")
PLACE_ROLES = ("lon", "lat", "x", "y", "elevation")


def _is_title_or_fact(texts: list[str], key: int, has_facts: bool) -> bool:
    """Whether a row is no data, but a title or a fact such as `Station: 12`.

    With `has_facts`, so is any row with under three filled cells and no time in the column `key`.
    """
    is_fact = has_facts and sum(map(bool, texts)) < 3 and not looks_like_time(texts[key])
    return texts[0].startswith("# ") or texts[0].endswith(":") or is_fact or not has_data(texts)


@dataclass(frozen=True)
class Layout:
    """A sheet's cells, with the `name` of their layout and the row index of their `header`.

    The name is `long`, `wide` or `transposed`. A single station's series, which has no column of
    sites, counts as wide.
    """

    name: str
    cells: Cells
    header: int

    def tables(self, options: ReadOptions, remarks: list[str]) -> list[Table]:
        """A table under the header, and one under each repetition of it that has data.

        A repetition is known by the header's name for the column of times, or else the first.
        """
        cells, header, n_rows = self.cells, self.header, len(self.cells.codes)
        options, names = cells.provider.completed(options), cells.row(header)
        time_column = None if self.name == "transposed" else _time_column(names, options) or 0
        key = time_column or 0
        is_name = cells.texts == names[key]
        is_name[0] = False
        named = header + 1 + np.flatnonzero(is_name[cells.codes[header + 1 :]].any(axis=1))
        # A column of data may hold that word too.
        repeats = [
            row
            for row in map(int, named)
            if is_name[cells.codes[row, key]] or not has_data(cells.row(row))
        ]
        has_facts = not looks_like_time(names[-1])
        tables: list[Table] = []
        start = 0
        for row, following in itertools.pairwise([header, *repeats, n_rows]):
            end = following
            while row + 1 < end < n_rows and _is_title_or_fact(cells.row(end - 1), key, has_facts):
                end -= 1
            try:
                section = cells.take(slice(start, end))
                table = headers.below_header(section, row - start, options, remarks, time_column)
                tables.append(replace(table, layout=self.name))
            except NotWanted:
                # One station may have no data.
                if following == n_rows and not tables:
                    raise
            start = end
        return tables


def _has_role(names: list[str], options: ReadOptions, *roles: str) -> bool:
    """Whether a header has a column for any of these roles, such as `site`."""
    return any(find_column(names, role, options) is not None for role in roles)


def _time_column(names: list[str], options: ReadOptions) -> int | None:
    """The index of a header's column of years, or else dates, or days for daily models; or None."""
    roles = ("year", "time", "day") if options.daily else ("year", "time")
    found = (find_column(names, role, options) for role in roles)
    return next((column for column in found if column is not None), None)


def _mostly_times(texts: Sequence[str]) -> bool:
    """Whether at least half of the filled cells, and at least two, look like years or dates."""
    texts = texts[:: 1 + len(texts) // 2000]
    return sum(map(looks_like_time, texts)) >= max(2, sum(map(bool, texts)) / 2)


def _only_seems_long(cells: Cells, header: int, options: ReadOptions) -> bool:
    """Whether a table whose header names a site and a time is in fact wide.

    A wide table may have a site called ID, but has no column of values and no time twice.
    """
    names = cells.row(header)
    body = cells.take(slice(header + 1, None))
    if "site" in options.columns or cells.provider.name or sum(map(bool, names)) <= 4:
        return False
    if _has_role(names, options, "value", *PLACE_ROLES) or any(map(is_quantity_name, names[:100])):
        return False
    times, sites = (
        body.column(at or 0)[0]
        for at in (_time_column(names, options), find_column(names, "site", options))
    )
    # One station's own file has each time once, too.
    return len(times) == len(body.codes) and (len(sites) > 1 or len(times) < 3)


def _header_above_times(cells: Cells, rows: list[int], options: ReadOptions) -> int:
    """The first of these candidate headers with a time below it, or else the last.

    That skips a line such as `Date, today`. A candidate with no time column is taken at once.
    """
    for row, following in itertools.pairwise(rows):
        column = _time_column(cells.row(row), options)
        below = cells.take(slice(row + 1, following))
        if column is None or below.rows_where(column, looks_like_time).any():
            return row
    return rows[-1]


def _first_section(cells: Cells, options: ReadOptions) -> Cells:
    """The rows before a header first repeats, since a later station may have more columns."""
    if cells.delimiter and cells.lengths[0] == cells.lengths.max():
        return cells
    for row in header_rows(cells):
        if (column := _time_column(cells.row(row), options)) is None:
            continue
        below = cells.codes[row + 1 :, column]
        if _mostly_times(list(cells.texts[below[:4]])):
            repeats = np.flatnonzero((cells.texts == cells.row(row)[column])[below])
            return cells.take(slice(row, row + 1 + repeats[0])) if len(repeats) else cells
    return cells


def detect_layout(cells: Cells, options: ReadOptions) -> Layout | None:
    """The layout of a table of observations; None if the cells hold none."""
    options = cells.provider.completed(options)
    width = headers.table_width(_first_section(cells, options))
    rows = {row: cells.row(row) for row in header_rows(cells, max(2, width - 1))}
    timed = [row for row in rows if _time_column(rows[row], options) is not None]
    sited = [row for row in rows if _has_role(rows[row], options, "site")]
    candidates = {
        "long": (row for row in timed if row in sited),
        "wide": (row for row in timed if 1 + sum(map(bool, rows[row][1:])) >= width),
        "transposed": (row for row in sited if _mostly_times(rows[row])),
    }
    for name, suitable in candidates.items():
        if options.layout in ("auto", name) and (found := list(suitable)):
            row = _header_above_times(cells, found, options)
            is_in_doubt = name == "long" and options.layout == "auto"
            if not (is_in_doubt and _only_seems_long(cells, row, options)):
                return Layout(name, cells, row)
    return _layout_without_names(cells, next(iter(rows), None), options)


def _layout_without_names(cells: Cells, header: int | None, options: ReadOptions) -> Layout | None:
    """The layout of a table with no usual column names, or None.

    Unless `layout` is set, it is wide if times run down the first column, and transposed if they
    run along the header.
    """
    if header is None or options.layout == "long":
        return None
    if options.layout != "auto":
        return Layout(options.layout, cells, header)
    names = cells.row(header)
    times_down = _mostly_times(list(cells.texts[cells.codes[header + 1 :, 0]]))
    # An id such as 12010000 could be a date, though of no instrumental record.
    times_across = _mostly_times([re.sub(r"^1[0-6]\d{6}", "id", name) for name in names[1:]])
    if times_down and times_across:
        raise InputError(
            f"{cells.place(header)}: both the header and the first column could be years. Set "
            "`layout` to wide (a row for each year) or transposed (a row for each site)."
        )
    if looks_like_time(names[0]) or not (times_down or times_across):
        return None
    return Layout("wide" if times_down else "transposed", cells, header)
