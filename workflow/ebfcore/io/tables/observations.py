"""Long, wide and transposed tables, and single stations' series, turned into single records."""

from collections import Counter
from collections.abc import Set
from dataclasses import dataclass, replace

import numpy as np

from ebfcore.errors import InputError, NoTable, NotWanted
from ebfcore.io import site_tables
from ebfcore.io.dates import looks_like_time, parse_times
from ebfcore.io.options import ReadOptions
from ebfcore.io.quantities import is_quantity_name
from ebfcore.io.records import Records
from ebfcore.io.remarks import some_of
from ebfcore.io.sites import Sites
from ebfcore.io.tables import calendar_columns, preamble, qualifiers, value_columns
from ebfcore.io.tables.cells import Cells
from ebfcore.io.tables.headers import Table, check_width
from ebfcore.io.tables.layouts import PLACE_ROLES, TIME_ROLES, Layout, detect_layout
from ebfcore.io.tables.numbers import is_missing, to_numbers
from ebfcore.io.tables.row_times import date_format_of, row_times, time_columns


@dataclass(frozen=True)
class TableReader:
    """Reads the tables of one sheet or file, and adds to its `remarks`.

    `listed` holds the ids of the file of sites, in lower case; None if there is no such file.
    """

    options: ReadOptions
    listed: Set[str] | None
    remarks: list[str]

    def _is_series(
        self, table: Table, free: list[int], station: str | None, stated: str | None
    ) -> bool:
        """Whether a table with no column of sites is one station's, and not a wide one.

        `station` is a listed id that its file gives; `stated`, any id above its header.
        """
        options, names = self.options, [table.names[column] for column in free]
        if options.layout == "wide" or any(
            name.casefold() in (self.listed or ()) for name in names
        ):
            return False
        wanted = options.columns.get("value", options.variable)
        if station or table.body.provider.name or options.layout == "long":
            return True
        if len(free) > 200:
            return False
        others = table.columns_of((*TIME_ROLES, *PLACE_ROLES), options)
        numeric = [
            table.names[i]
            for i in value_columns.numeric_columns(table, [i for i in free if i not in others])
        ]
        is_named = value_columns.named_column(table, wanted, free) is not None
        is_named |= stated is not None and len(numeric) == 1
        return is_named or 2 * sum(map(is_quantity_name, numeric or names)) >= max(
            1, len(numeric or names)
        )

    def _instead_of_name(self, table: Table, stated: str | None) -> str | None:
        """A file's listed id, if its column of sites has only the station's name."""
        column, cells = table.find("site", self.options) or 0, table.body
        if not (self.listed and table.names[column].casefold().endswith("name")):
            return None
        names = cells.column(column)[0]
        is_unlisted = len(names) == 1 and names[0].casefold() not in self.listed
        return (
            preamble.listed_id(stated, cells.title, cells.source, self.listed)
            if is_unlisted
            else None
        )

    def _places(self, table: Table, ids: np.ndarray, row_sites: np.ndarray) -> Sites | None:
        """A file of sites has the last word, so a table's own coordinates are then not read."""
        if self.listed is not None:
            return None
        return site_tables.embedded_sites(table, ids, row_sites, self.options)

    def _long(self, table: Table, roles: dict[int, str], station: str | None) -> Records:
        """A row for each value. Without a column of sites, all are the `station`'s."""
        options, tallies = self.options, Counter[str]()
        ids, sites = np.array([station], dtype=object), np.zeros(len(table.body.codes), dtype=int)
        if (site_column := None if station else table.find("site", options)) is not None:
            ids, sites = table.labels(site_column, "site")
        when = time_columns(table, options, sites)
        used = {site_column, *when, *roles} | table.columns_of((*TIME_ROLES, *PLACE_ROLES), options)
        stated = _stated(table, roles)
        free = [column for column in range(len(table.names)) if column not in used]
        variable = None if "quantity" in stated else options.variable
        column = value_columns.value_column(table, free, sites, variable, options)
        values = to_numbers(table.body.take(columns=[column]), options, tallies)[:, 0]
        times = row_times(table, when, options)
        qualifiers.drop_flagged(table, column, values, times, options, tallies, self.remarks)
        quantity = value_columns.quantity_of(table, column, stated)
        kind = "one station's series" if site_column is None else "a long table"
        by = [table.names[i] for i in (site_column, when[0]) if i is not None]
        unit = f" ({quantity.unit})" * bool(quantity.unit)
        name = (
            quantity.name if "quantity" not in stated else f"{table.names[column]} {quantity.name}"
        )
        self.remarks.append(f"{kind} of {name!r}{unit}, by {' and '.join(map(repr, by))}.")
        places = self._places(table, ids, sites)
        return Records(quantity, ids, sites, times, values, table.body.row_numbers, places, tallies)

    def _site_columns(self, table: Table, free: list[int]) -> tuple[dict[str, int], dict[str, int]]:
        """A wide table's columns of values, and of their flags, by site."""
        columns, flags, names = dict[str, int](), dict[str, int](), set(table.names)
        excluded = set(map(str, self.options.exclude))
        for column in free:
            name = table.names[column]
            site = qualifiers.flagged_site(name)
            if site in names and name.casefold() not in (self.listed or ()):
                flags[str(site)] = column
            elif name in excluded:
                continue
            elif (column == 0 and not name) or not (
                table.has_numbers(column)
                or all(is_missing(text, self.options) for text in table.body.column(column)[0])
            ):
                self.remarks.append(f"column {name or 1!r} holds no values and was skipped.")
            elif not name or columns.setdefault(name, column) != column:
                fault = (
                    f"site {name} has two columns" if name else "a column of values has no site id"
                )
                raise InputError(f"{table.header.place(0)}: {fault}. Remove or rename the column.")
        if not columns:
            raise InputError(
                f"{table.header.place(0)}: no column holds numbers. Check the separator."
            )
        return columns, flags

    def _wide(
        self, table: Table, roles: dict[int, str], free: list[int], when: list[int]
    ) -> list[Records]:
        """A column for each site. Sites with different units give records of their own."""
        options, tallies = self.options, Counter[str]()
        check_width(table.body.source, table.names, options)
        columns, flags = self._site_columns(table, free)
        self.remarks.append("a wide table, with a column for each site.")
        values = to_numbers(table.body.take(columns=list(columns.values())), options, tallies)
        for site, own in zip(columns, values.T, strict=True):
            if site in flags:
                rows = qualifiers.unknown_flags(
                    table, flags[site], np.isfinite(own), options, self.remarks
                )
                qualifiers.drop(own, rows, "are flagged", tallies)
        ids, times = np.array(list(columns), dtype=object), row_times(table, when, options)
        quantity = value_columns.quantity_of(table, None, _stated(table, roles))
        own_units = np.array(value_columns.units_below(table))[list(columns.values())]
        found = []
        for unit in np.unique(own_units):
            chosen = values[:, own_units == unit]
            sites, rows = np.divmod(np.arange(chosen.size), len(chosen))
            own = replace(quantity, unit=str(unit) or quantity.unit)
            numbers = table.body.row_numbers[rows]
            found.append(
                Records(own, ids[own_units == unit], sites, times[rows], chosen.T.ravel(), numbers)
            )
        return [replace(found[0], tallies=tallies), *found[1:]]

    def _transposed(self, table: Table, roles: dict[int, str]) -> Records:
        """A row for each site."""
        options, tallies = self.options, Counter[str]()
        site_column = table.find("site", options) or 0
        ids, row_sites = table.labels(site_column, "site")
        columns = [
            i
            for i, name in enumerate(table.names)
            if i != site_column and (name[:1].isdigit() or looks_like_time(name))
        ]
        used = {site_column, *columns, *roles} | table.columns_of(PLACE_ROLES, options)
        others = [name for i, name in enumerate(table.names) if i not in used]
        if not columns:
            raise InputError(
                f"{table.header.place(0)}: no column is named for a year. Check `layout`."
            )
        self.remarks.append(
            "a row for each site." + f" The columns {others} were skipped." * bool(others)
        )
        texts = [table.names[column] for column in columns]
        times = parse_times(texts, date_format_of(table, options), lambda _: table.header.place(0))
        values = to_numbers(table.body.take(columns=columns), options, tallies).ravel()
        rows, when = np.divmod(np.arange(values.size), len(columns))
        places = self._places(table, ids, row_sites)
        quantity = value_columns.quantity_of(table, None, _stated(table, roles))
        numbers = table.body.row_numbers[rows]
        return Records(
            quantity, ids, row_sites[rows], times[when], values, numbers, places, tallies
        )

    def _read(self, table: Table, roles: dict[int, str], layout: str) -> list[Records]:
        options, cells = self.options, table.body
        if layout == "transposed":
            return [self._transposed(table, roles)]
        if melted := calendar_columns.by_rows(table, options):
            roles = {
                melted.names.index(table.names[column]): role for column, role in roles.items()
            }
            table, layout = melted, "series" if melted.find("site", options) is None else "long"
        stated = preamble.stated_id(preamble.facts_in(table.above), options)
        if layout == "long":
            return [self._long(table, roles, self._instead_of_name(table, stated))]
        when = time_columns(table, options, 0)
        used = {*when, *roles} | table.columns_of(("year", "time"), options)
        free = [column for column in range(len(table.names)) if column not in used]
        is_named = any(table.names[column].casefold() in (self.listed or ()) for column in free)
        station = (
            None
            if is_named
            else preamble.listed_id(stated, cells.title, cells.source, self.listed or set())
        )
        if layout == "wide" and not self._is_series(table, free, station, stated):
            return self._wide(table, roles, free, when)
        name = station or stated or cells.title or preamble.own_name(cells.source)
        return [replace(self._long(table, roles, name), is_guessed=not (station or stated))]

    def read(self, layout: Layout) -> list[Records]:
        """The records under each repetition of the header."""
        if name := layout.cells.provider.name:
            self.remarks.append(f"recognised as {name} data.")
        found, unwanted, above = list[Records](), list[NotWanted](), None
        for table in layout.tables(self.options, self.remarks):
            # A header that only starts a new page says nothing new of its station.
            if above is None or preamble.stated_id(preamble.facts_in(table.above), self.options):
                above = table.above
            try:
                parts, roles = qualifiers.select_rows(table, self.options, layout.name == "wide")
                for part in parts:
                    found += self._read(replace(part, above=above), roles, layout.name)
            except NotWanted as error:
                unwanted.append(error)
        if not found:
            raise unwanted[0]
        self.remarks.extend(f"a part was left out ({error})." for error in unwanted[:1])
        return found


def _stated(table: Table, roles: dict[int, str]) -> dict[str, str]:
    """The quantity and unit that all rows give, by those words."""
    return {role: max(table.body.column(column)[0]) for column, role in roles.items() if role}


def read_records(
    sheets: list[Cells], options: ReadOptions, listed: Set[str] | None, remarks: list[str]
) -> list[Records]:
    """The observations in the one sheet that has any, or in one for each station or year."""
    layouts = [layout for cells in sheets if (layout := detect_layout(cells, options))]
    if not layouts:
        raise NoTable(
            f"{sheets[0].place(0)}: found no header with a year or date column. A table needs the "
            "columns site, year and value, or year and one for each site. If yours are named "
            "otherwise, set `columns: {site: ..., time: ..., value: ...}`; if they have no names, "
            "list some in `header`."
        )
    reader, found, seen = TableReader(options, listed, remarks), list[Records](), set[str]()
    are_years = all(looks_like_time(layout.cells.title) for layout in layouts)
    for layout in layouts:
        own = reader.read(layout)
        ids = {site for records in own for site in records.ids}
        if len(layouts) > 1 and not are_years and (len(ids) > 1 or ids <= seen):
            names = some_of([layout.cells.source for layout in layouts], 12)
            raise InputError(f"Several sheets hold observations: {names}. Choose one with `sheet`.")
        found, seen = found + own, seen | ids
    return found
