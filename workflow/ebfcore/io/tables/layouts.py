"""Long, wide and transposed tables of observations, each turned into single records."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ebfcore.errors import InputError
from ebfcore.io import site_tables
from ebfcore.io.options import ReadOptions
from ebfcore.io.records import Records
from ebfcore.io.tables.cells import Cells
from ebfcore.io.tables.headers import Table, below_header, find_column, find_header, simplified
from ebfcore.io.tables.numbers import is_missing, is_number, to_numbers
from ebfcore.io.times import Times, looks_like_time, parse_times

_TIME_ROLES = ("year", "time", "month", "day", "hour", "minute")
_PLACE_ROLES = ("lon", "lat", "x", "y", "elevation")


@dataclass(frozen=True)
class Layout:
    name: str
    cells: Cells
    header: int


def _has(names: list[str], options: ReadOptions, *roles: str) -> bool:
    return any(find_column(names, role, options) is not None for role in roles)


def _mostly_times(texts: list[str]) -> bool:
    return sum(map(looks_like_time, texts)) >= max(2, sum(map(bool, texts)) / 2)


def _only_seems_long(cells: Cells, header: int, options: ReadOptions) -> bool:
    """A wide table may have a site called ID, but has no column of values and no time twice."""
    names = cells.row(header)
    year = find_column(names, "year", options)
    time = find_column(names, "time", options) if year is None else year
    times = cells.codes[header + 1 :, find_column(names, "day", options) if time is None else time]
    is_plain = not _has(names, options, "value", *_PLACE_ROLES) and "site" not in options.columns
    return is_plain and sum(map(bool, names)) > 4 and len(np.unique(times)) == len(times)


def detect_layout(cells: Cells, options: ReadOptions) -> Layout | None:
    """Whether a table is long, wide or transposed."""
    # Titles and export details are narrower than the table below them.
    width = np.median((cells.codes[-1000:] > 0).sum(axis=1))

    def is_full(names: list[str]) -> bool:
        return sum(map(bool, names)) >= max(2, width - 1)

    def names_time(names: list[str]) -> bool:
        return _has(names, options, "year", "time", *["day"] * options.daily)

    def names_site(names: list[str]) -> bool:
        return _has(names, options, "site")

    tests: dict[str, Callable[[list[str]], bool]] = {
        "long": lambda n: is_full(n) and names_site(n) and names_time(n),
        "wide": lambda n: is_full(n) and names_time(n) and 1 + sum(map(bool, n[1:])) >= width,
        "transposed": lambda n: is_full(n) and names_site(n) and _mostly_times(n),
    }
    for name, test in tests.items():
        if options.layout in ("auto", name) and (row := find_header(cells, test)) is not None:
            if (
                name == "long"
                and options.layout == "auto"
                and _only_seems_long(cells, row, options)
            ):
                continue
            return Layout(name, cells, row)
    return _layout_without_names(cells, find_header(cells, is_full), options)


def _layout_without_names(cells: Cells, header: int | None, options: ReadOptions) -> Layout | None:
    if header is None or options.layout == "long":
        return None
    if options.layout != "auto":
        return Layout(options.layout, cells, header)
    names = cells.row(header)
    times_down = _mostly_times(list(cells.texts[cells.codes[header + 1 :, 0]]))
    times_across = _mostly_times(names[1:])
    if times_down and times_across:
        raise InputError(
            f"{cells.place(header)}: both the header and the first column could be years. Set "
            "`layout` to wide (a row for each year) or transposed (a row for each site)."
        )
    if times_down and not looks_like_time(names[0]):
        return Layout("wide", cells, header)
    has_ids = not looks_like_time(names[0])
    return Layout("transposed", cells, header) if times_across and has_ids else None


def _time_columns(table: Table, options: ReadOptions, sites: np.ndarray | int) -> list[int]:
    found = {role: table.find(role, options) for role in _TIME_ROLES}
    year, date = found["year"], found["time"]
    if date is not None and "time" in options.columns:
        year = None
    if year is not None:
        # A table of yearly peaks may also give their dates; the year then decides the block.
        keys = table.body.codes[:, year] + np.int64(len(table.body.texts)) * sites
        if len(np.unique(keys)) > 0.9 * len(keys):
            return [year]
        parts = [year, *(found[role] for role in _TIME_ROLES[2:]), None]
        if date is None or found["day"] is not None:
            return [column for column in parts[: parts.index(None)] if column is not None]
    if date is None:
        return [found["day"] or 0] if options.daily and found["month"] is None else [0]
    clock = [i for i, name in enumerate(table.names) if simplified(name) in ("time", "hour")]
    return [date, *(column for column in clock if column != date)][:2]


def _join_time(parts: list[str]) -> str:
    if len(parts) == 2 and not parts[0].isdigit():
        parts = [parts[0].removesuffix("T00:00:00"), parts[1]]
        return " ".join(parts) + ("" if ":" in parts[1] else ":00")
    day, clock = "-".join(parts[:3]), [part.zfill(2) for part in parts[3:]]
    return f"{day} {':'.join([*clock, '00'][:2])}" if clock else day


def _row_times(table: Table, columns: list[int], options: ReadOptions) -> Times:
    labelled = [table.labels(column, "year or date") for column in columns]
    keys = np.ravel_multi_index([index for _, index in labelled], [len(t) for t, _ in labelled])
    _, first_rows, index = np.unique(keys, return_index=True, return_inverse=True)
    texts = [_join_time([names[at[row]] for names, at in labelled]) for row in first_rows]
    return parse_times(texts, options.date_format, lambda i: table.body.place(first_rows[i]))[index]


def _columns_of(table: Table, roles: tuple[str, ...], options: ReadOptions) -> set[int]:
    return {column for role in roles if (column := table.find(role, options)) is not None}


def _value_column(table: Table, used: set[int], options: ReadOptions) -> int:
    others = [i for i in range(len(table.names)) if i not in used]
    numeric = [i for i in others if table.names[i] and table.has_numbers(i)]
    usual = [i for i in numeric if find_column([table.names[i]], "value", options) is not None]
    if wanted := options.columns.get("value"):
        candidates = [i for i in others if table.names[i].casefold() == wanted.strip().casefold()]
    else:
        plain = [i for i in usual if simplified(table.names[i]) == "value"]
        candidates = plain or usual or numeric
    if len(candidates) != 1:
        raise InputError(
            f"{table.header.place(0)}: cannot tell which column holds the values. Name one of "
            f"{table.names} in `columns: {{value: ...}}`, and see that it has numbers."
        )
    return candidates[0]


def _read_long(table: Table, options: ReadOptions, notes: list[str]) -> Records:
    site_column = table.find("site", options)
    assert site_column is not None
    ids, sites = table.labels(site_column, "site")
    time_columns = _time_columns(table, options, sites)
    used = _columns_of(table, (*_TIME_ROLES, *_PLACE_ROLES), options) | {site_column, *time_columns}
    value_column = _value_column(table, used, options)
    site, time, value = (table.names[i] for i in (site_column, time_columns[0], value_column))
    notes.append(f"{table.body.source} is a long table of {value!r} by {site!r} and {time!r}.")
    values = to_numbers(table.body.take(columns=[value_column]), options)[:, 0]
    places = site_tables.embedded_sites(table, ids, sites, options)
    times = _row_times(table, time_columns, options)
    return Records(ids, sites, times, values, table.body.place, places)


def _read_wide(table: Table, options: ReadOptions, notes: list[str]) -> Records:
    time_columns = _time_columns(table, options, 0)
    used = _columns_of(table, ("year", "time"), options) | set(time_columns)
    columns = []
    for column, name in enumerate(table.names):
        if column in used or name in options.exclude:
            continue
        texts = table.body.texts[np.unique(table.body.codes[:, column])]
        is_remark = not any(map(is_number, texts)) and not all(
            is_missing(t, options) for t in texts
        )
        if is_remark or (column == 0 and not name):
            notes.append(
                f"{table.body.source}: column {name or 1!r} holds no values and was skipped."
            )
        elif not name or name in table.names[:column]:
            fault = f"site {name} has two columns" if name else "a column of values has no site id"
            raise InputError(f"{table.header.place(0)}: {fault}. Remove or rename the column.")
        elif (
            find_column([name], "value", ReadOptions()) is not None
            and len(table.names) - len(used) == 1
            and options.layout == "auto"
        ):
            raise InputError(
                f"{table.header.place(0)}: there is a column of values, but none of sites. Add one "
                "named site, or name yours in `columns: {site: ...}`."
            )
        else:
            columns.append(column)
    if not columns:
        raise InputError(f"{table.header.place(0)}: no column holds numbers. Check the separator.")
    notes.append(f"{table.body.source} is a wide table, with a column for each site.")
    values = to_numbers(table.body.take(columns=columns), options)
    rows, sites = np.divmod(np.arange(values.size), len(columns))
    ids = np.array([table.names[column] for column in columns], dtype=object)
    times = _row_times(table, time_columns, options)[rows]
    return Records(ids, sites, times, values.ravel(), lambda i: table.body.place(rows[i]))


def _read_transposed(table: Table, options: ReadOptions, notes: list[str]) -> Records:
    site_column = table.find("site", options) or 0
    ids, row_sites = table.labels(site_column, "site")
    columns = [
        i
        for i, name in enumerate(table.names)
        if i != site_column and (looks_like_time(name) or name[:1].isdigit())
    ]
    used = {site_column, *columns} | _columns_of(table, _PLACE_ROLES, options)
    others = [name for i, name in enumerate(table.names) if i not in used]
    if not columns:
        raise InputError(f"{table.header.place(0)}: no column is named for a year. Check `layout`.")
    skipped = f" The columns {others} were skipped." if others else ""
    notes.append(f"{table.body.source} has a row for each site.{skipped}")
    texts = [table.names[column] for column in columns]
    times = parse_times(texts, options.date_format, lambda _: table.header.place(0))
    values = to_numbers(table.body.take(columns=columns), options)
    rows, when = np.divmod(np.arange(values.size), len(columns))
    places = site_tables.embedded_sites(table, ids, row_sites, options)
    return Records(
        ids,
        row_sites[rows],
        times[when],
        values.ravel(),
        lambda i: table.body.place(rows[i]),
        places,
    )


def read_records(sheets: list[Cells], options: ReadOptions, notes: list[str]) -> Records:
    """The observations in the one sheet that has any."""
    layouts = [layout for cells in sheets if (layout := detect_layout(cells, options))]
    if not layouts:
        raise InputError(
            f"{sheets[0].place(0)}: found no header with a year or date column. A table needs the "
            "columns site, year and value, or year and one for each site. If yours are named "
            "otherwise, set `columns: {site: ..., time: ..., value: ...}`."
        )
    if len(layouts) > 1:
        names = "; ".join(layout.cells.source for layout in layouts)
        raise InputError(f"Several sheets hold observations: {names}. Choose one with `sheet`.")
    (layout,) = layouts
    read = {"long": _read_long, "wide": _read_wide, "transposed": _read_transposed}[layout.name]
    return read(below_header(layout.cells, layout.header, notes), options, notes)
