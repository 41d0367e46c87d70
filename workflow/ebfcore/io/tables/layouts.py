"""Whether a table is long, wide or transposed, and where its header stands."""

import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ebfcore.errors import InputError
from ebfcore.io.dates import looks_like_time
from ebfcore.io.quantities import is_quantity_name
from ebfcore.io.tables.cells import Cells
from ebfcore.io.tables.headers import Table, find_column, header_rows, sections, table_width
from ebfcore.settings.reading import ReadOptions

TIME_ROLES = ("year", "time", "month", "day", "hour", "minute")
PLACE_ROLES = ("lon", "lat", "x", "y", "elevation")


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
        """A table under the header, and one under each repetition of it."""
        names = self.cells.row(self.header)
        column = (_time_column(names, options) or 0) if self.name != "transposed" else None
        return sections(self.cells, self.header, column, remarks)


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
        if column is None or any(
            map(looks_like_time, cells.texts[cells.codes[row + 1 : following, column]])
        ):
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
    width = table_width(_first_section(cells, options))
    rows = {row: cells.row(row) for row in header_rows(cells, max(2, width - 1))}

    def has_time_column(names: list[str]) -> bool:
        return _time_column(names, options) is not None

    tests: dict[str, Callable[[list[str]], bool]] = {
        "long": lambda n: _has_role(n, options, "site") and has_time_column(n),
        "wide": lambda n: has_time_column(n) and 1 + sum(map(bool, n[1:])) >= width,
        "transposed": lambda n: _has_role(n, options, "site") and _mostly_times(n),
    }
    for name, test in tests.items():
        if options.layout in ("auto", name) and (found := [r for r in rows if test(rows[r])]):
            row = _header_above_times(cells, found, options)
            if not (
                name == "long"
                and options.layout == "auto"
                and _only_seems_long(cells, row, options)
            ):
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
    if times_down and not looks_like_time(names[0]):
        return Layout("wide", cells, header)
    has_ids = not looks_like_time(names[0])
    return Layout("transposed", cells, header) if times_across and has_ids else None
