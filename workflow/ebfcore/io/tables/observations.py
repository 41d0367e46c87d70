"""Long, wide and transposed tables, and single stations' series, turned into single records."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ebfcore.errors import InputError, NoData, NoTable, NotWanted
from ebfcore.io.dates import looks_like_time, parse_times
from ebfcore.io.quantities import is_quantity_name
from ebfcore.io.records import Records
from ebfcore.io.remarks import some_of
from ebfcore.io.site_tables import embedded_sites
from ebfcore.io.tables import calendar_columns, preamble, qualifiers, value_columns
from ebfcore.io.tables.cells import Cells
from ebfcore.io.tables.headers import Table, check_width, has_rows_of_data
from ebfcore.io.tables.layouts import PLACE_ROLES, TIME_ROLES, Layout, detect_layout
from ebfcore.io.tables.numbers import is_missing, to_numbers
from ebfcore.io.tables.row_times import date_format_of, row_times, time_columns
from ebfcore.settings.reading import ReadOptions


def _is_series(table: Table, free: list[int], station: str | None, stated: str | None) -> bool:
    """Whether a table with no column of sites is one station's series, and not a wide one.

    `free` are the columns with no other use. `station` is the id from the file of sites that this
    file gives, if any; `stated` is any id above its header.
    """
    options = table.options
    if station or table.body.provider.name or options.layout == "long":
        return options.layout != "wide"
    if options.layout == "wide" or len(free) > 200:
        return False
    others = table.columns_of(*TIME_ROLES, *PLACE_ROLES)
    numeric = value_columns.numeric_columns(table, [i for i in free if i not in others])
    names = [table.names[column] for column in numeric or free]
    wanted = options.columns.get("value", options.variable)
    is_named = bool(value_columns.named_columns(table, wanted, free))
    is_named |= stated is not None and len(numeric) == 1
    return is_named or 2 * sum(map(is_quantity_name, names)) >= max(1, len(names))


def _names_one_unlisted_station(table: Table, column: int) -> bool:
    """Whether a long table's `column` of sites has only a name, which the file of sites lacks."""
    if not table.names[column].casefold().endswith("name"):
        return False
    names = table.body.column(column)[0]
    return len(names) == 1 and not table.options.lists(names[0])


def _numbers(table: Table, columns: list[int], tallies: Counter[str]) -> np.ndarray:
    """The (row, column) values in these columns, with zeros for any stated code of a trace."""
    others = set(table.names) - {table.names[column] for column in columns}
    traces = [*table.options.trace, *preamble.stated_traces(table.above, others)]
    cells = table.body.take(columns=columns)
    return to_numbers(cells, table.options.changed(trace=traces), tallies)


def _read_long(table: Table, site: int | str) -> Records:
    """The records of a table with a row for each value.

    `site` is the index of the column of sites, or the id of the one station that all are of.
    """
    options, tallies = table.options, Counter[str]()
    ids, sites = np.array([site], dtype=object), np.zeros(len(table.body.codes), dtype=int)
    if isinstance(site, int):
        ids, sites = table.labels(site, "site")
    when = time_columns(table, sites)
    free = table.unused({site, *when} | table.columns_of(*TIME_ROLES, *PLACE_ROLES))
    rows_name_it = "quantity" in table.roles.values()
    variable = None if rows_name_it else options.variable
    columns = value_columns.series_columns(table, free, sites, variable)
    if set(ids) <= set(options.exclude):
        columns = columns[:1]
    series = list(_numbers(table, columns, tallies).T)
    times = row_times(table, when)
    marked = []
    for column, values in zip(columns, series, strict=True):
        marked += qualifiers.drop_flagged(table, column, values, tallies)
    values = value_columns.joined_series(table, columns, series)
    others = [column for column in free if column not in columns]
    too_long = qualifiers.rows_over_several_steps(table, others, sites, times, values)
    qualifiers.drop(values, too_long, "cover several days", tallies)
    quantity = value_columns.quantity_of(table, columns[0])
    kind = "a long table" if isinstance(site, int) else "one station's series"
    by = [table.names[i] for i in (site, when[0]) if isinstance(i, int)]
    unit = f" ({quantity.unit})" if quantity.unit else ""
    name = f"{table.names[columns[0]]} {quantity.name}" if rows_name_it else quantity.name
    table.remarks.append(f"{kind} of {name!r}{unit}, by {' and '.join(map(repr, by))}.")
    if len(columns) > 1:
        joined = " and ".join(table.names[column] for column in columns)
        table.remarks.append(f"{joined} were joined; where both have a value, the last counts.")
    places = embedded_sites(table, ids, sites)
    records = Records(quantity, ids, sites, times, values, table.body.row_numbers, places, tallies)
    coded = [(kind, replace(records, values=v).take(np.isfinite(v))) for kind, v in marked]
    named_ids = preamble.ids_beside_names(table, site) if isinstance(site, int) else set()
    return replace(records, coded=coded, named_ids=named_ids)


def _site_columns(table: Table, free: list[int]) -> tuple[dict[str, int], dict[str, int]]:
    """The indices of a wide table's columns of values, and of flags, each by site id.

    They are sought among the columns `free`. Excluded sites, and columns of words, are skipped.
    """
    columns: dict[str, int] = {}
    flags: dict[str, int] = {}
    names, excluded = set(table.names), set(table.options.exclude)
    for column in free:
        name = table.names[column]
        site = qualifiers.flagged_site(name)
        if site in names and not table.options.lists(name):
            flags[str(site)] = column
        elif name in excluded:
            continue
        elif (column == 0 and not name) or not (
            table.has_numbers(column)
            or all(is_missing(text, table.options) for text in table.body.column(column)[0])
        ):
            table.remarks.append(f"column {name or 1!r} holds no values and was skipped.")
        elif not name or columns.setdefault(name, column) != column:
            fault = f"site {name} has two columns" if name else "a column of values has no site id"
            raise InputError(f"{table.header.place(0)}: {fault}. Remove or rename the column.")
    if not columns:
        raise InputError(f"{table.header.place(0)}: no column holds numbers. Check the separator.")
    return columns, flags


def _read_wide(table: Table, free: list[int], when: list[int]) -> list[Records]:
    """The records of a table with a column for each site, as one `Records` for each unit.

    The columns `when` give the time, and `free` may be sites.
    """
    tallies = Counter[str]()
    check_width(table.body.source, table.names, table.options)
    columns, flags = _site_columns(table, free)
    table.remarks.append("a wide table, with a column for each site.")
    values = _numbers(table, list(columns.values()), tallies)
    for site, site_values in zip(columns, values.T, strict=True):
        if site in flags:
            rows = qualifiers.rows_flagged_bad(table, flags[site], np.isfinite(site_values))
            qualifiers.drop(site_values, rows, "are flagged", tallies)
    times = row_times(table, when)
    quantity = value_columns.quantity_of(table, None)
    site_units = np.array(value_columns.units_below(table))[list(columns.values())]
    found = []
    for unit in np.unique(site_units):
        ids = np.array(list(columns), dtype=object)[site_units == unit]
        chosen = values[:, site_units == unit].T.ravel()
        sites, rows = np.divmod(np.arange(len(chosen)), len(values))
        in_unit = replace(quantity, unit=str(unit) or quantity.unit)
        numbers = table.body.row_numbers[rows]
        found.append(Records(in_unit, ids, sites, times[rows], chosen, numbers))
    return [replace(found[0], tallies=tallies), *found[1:]]


def _read_transposed(table: Table) -> Records:
    """The records of a table with a row for each site, and a column for each year or date."""
    tallies = Counter[str]()
    site_column = preamble.find_site_column(table) or 0
    ids, row_sites = table.labels(site_column, "site")
    columns = [
        i
        for i, name in enumerate(table.names)
        if i != site_column and (name[:1].isdigit() or looks_like_time(name))
    ]
    free = table.unused({site_column, *columns} | table.columns_of(*PLACE_ROLES))
    if not columns:
        raise InputError(f"{table.header.place(0)}: no column is named for a year. Check `layout`.")
    skipped = f" The columns {[table.names[i] for i in free]} were skipped." if free else ""
    table.remarks.append(f"a row for each site.{skipped}")
    texts = [table.names[column] for column in columns]
    times = parse_times(texts, date_format_of(table), lambda _: table.header.place(0))
    values = _numbers(table, columns, tallies).ravel()
    rows, when = np.divmod(np.arange(values.size), len(columns))
    places = embedded_sites(table, ids, row_sites)
    quantity = value_columns.quantity_of(table, None)
    numbers = table.body.row_numbers[rows]
    return Records(quantity, ids, row_sites[rows], times[when], values, numbers, places, tallies)


def _read_table(table: Table) -> list[Records]:
    """The records of one table whose rows have been selected, in any layout.

    Columns of days or months are first turned into rows, and a wide table may prove to be one
    station's series.
    """
    if table.layout == "transposed":
        return [_read_transposed(table)]
    if melted := calendar_columns.melt_calendar_columns(table):
        table = replace(melted, layout="series" if melted.find("site") is None else "long")
    options, title, source = table.options, table.body.title, table.body.source
    stated = preamble.stated_id(preamble.facts_in(table.above), source, options)
    if table.layout == "long":
        if (column := preamble.find_site_column(table)) is not None:
            is_unlisted = options.has_sites and _names_one_unlisted_station(table, column)
            station = preamble.listed_id(stated, title, source, options) if is_unlisted else None
            return [_read_long(table, station or column)]
        row_ids = dict.fromkeys(table.columns_of("site"), "")
        table = replace(table, layout="wide", roles={**table.roles, **row_ids})
    when = time_columns(table, 0)
    free = table.unused({*when} | table.columns_of("year", "time"))
    names_sites = any(options.lists(table.names[column]) for column in free)
    station = None if names_sites else preamble.listed_id(stated, title, source, options)
    if table.layout == "wide" and (names_sites or not _is_series(table, free, station, stated)):
        return _read_wide(table, free, when)
    name = station or stated or title or preamble.file_stem(source)
    return [replace(_read_long(table, name), is_guessed=not (station or stated))]


def _read_sheet(layout: Layout, options: ReadOptions, remarks: list[str]) -> list[Records]:
    """The records of a sheet, from under each repetition of its header.

    Raises NotWanted if no part of it has the values that are asked for.
    """
    if name := layout.cells.provider.name:
        remarks.append(f"recognised as {name} data.")
    found: list[Records] = []
    unwanted: list[NotWanted] = []
    above = None
    for table in layout.tables(options, remarks):
        # A header that only starts a new page says nothing new of its station.
        if above is None or preamble.stated_id(preamble.facts_in(table.above), "", table.options):
            above = table.above
        try:
            for part in qualifiers.select_rows(calendar_columns.melt_durations(table) or table):
                found += _read_table(replace(part, above=above))
        except NotWanted as error:
            unwanted.append(error)
    if not found:
        raise unwanted[0]
    remarks.extend(f"a part was left out ({error})." for error in unwanted[:1])
    return found


def read_records(sheets: list[Cells], options: ReadOptions, remarks: list[str]) -> list[Records]:
    """The records in a file's one sheet of observations, or in one for each station or year.

    Raises NoTable if no sheet has observations.
    """
    layouts = [layout for cells in sheets if (layout := detect_layout(cells, options))]
    if not layouts and all(cells.are_comments().all() for cells in sheets):
        raise NotWanted(f"{sheets[0].source} has only comments. Save or export it again.")
    if not layouts:
        raise (NoTable if any(map(has_rows_of_data, sheets)) else NoData)(
            f"{sheets[0].place(0)}: found no header with a year or date column. A table needs the "
            "columns site, year and value, or year and one for each site. If yours are named "
            "otherwise, set `columns: {site: ..., time: ..., value: ...}`; if they have no names, "
            "list some in `header`."
        )
    found: list[Records] = []
    seen: set[str] = set()
    are_years = all(looks_like_time(layout.cells.title) for layout in layouts)
    for layout in layouts:
        sheet_records = _read_sheet(layout, options, remarks)
        ids = {site for records in sheet_records for site in records.ids}
        if len(layouts) > 1 and not are_years and (len(ids) > 1 or ids <= seen):
            names = some_of([layout.cells.source for layout in layouts], 12)
            raise InputError(f"Several sheets hold observations: {names}. Choose one with `sheet`.")
        found += sheet_records
        seen |= ids
    return found
