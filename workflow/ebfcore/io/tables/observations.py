"""Long, wide and transposed tables, and single stations' series, turned into single records."""

from collections import Counter
from collections.abc import Set
from dataclasses import dataclass, replace

import numpy as np

from ebfcore.errors import InputError, NoData, NoTable, NotWanted
from ebfcore.io import site_tables
from ebfcore.io.dates import looks_like_time, parse_times
from ebfcore.io.quantities import is_quantity_name
from ebfcore.io.records import Records
from ebfcore.io.remarks import some_of
from ebfcore.io.sites import Sites
from ebfcore.io.tables import calendar_columns, preamble, qualifiers, value_columns
from ebfcore.io.tables.cells import Cells
from ebfcore.io.tables.headers import Table, check_width, has_rows_of_data
from ebfcore.io.tables.layouts import PLACE_ROLES, TIME_ROLES, Layout, detect_layout
from ebfcore.io.tables.numbers import is_missing, to_numbers
from ebfcore.io.tables.preamble import find_site_column, ids_beside_names
from ebfcore.io.tables.qualifiers import rows_over_several_steps
from ebfcore.io.tables.row_times import date_format_of, row_times, time_columns
from ebfcore.settings.reading import ReadOptions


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
        """Whether a table with no column of sites is one station's series, and not a wide one.

        `free` are the columns with no other use. `station` is the id from the file of sites that
        this file gives, if any; `stated` is any id above its header.
        """
        options = self.options
        names = [table.names[column] for column in free]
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
        is_named = bool(value_columns.named_columns(table, wanted, free))
        is_named |= stated is not None and len(numeric) == 1
        return is_named or 2 * sum(map(is_quantity_name, numeric or names)) >= max(
            1, len(numeric or names)
        )

    def _id_for_named_station(self, table: Table, column: int, stated: str | None) -> str | None:
        """The id of a long table's one station, if its `column` of sites has only a name; or None.

        The id must be in the file of sites, and come from the sheet, file or folder name, or be
        `stated` above the header.
        """
        cells = table.body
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
        """The sites `ids` at the table's coordinates, or None. `row_sites` indexes them by row.

        A file of sites has the last word, so with one the result is None.
        """
        if self.listed is not None:
            return None
        return site_tables.embedded_sites(table, ids, row_sites, self.options)

    def _numbers(self, table: Table, columns: list[int], tallies: Counter[str]) -> np.ndarray:
        """The (row, column) values in these columns, with zeros for any stated code of a trace."""
        others = set(table.names) - {table.names[column] for column in columns}
        traces = preamble.stated_traces(table.above, others)
        options = (
            self.options.changed(trace=[*self.options.trace, *traces]) if traces else self.options
        )
        return to_numbers(table.body.take(columns=columns), options, tallies)

    def _read_long(self, table: Table, roles: dict[int, str], site: int | str) -> Records:
        """The records of a table with a row for each value.

        `site` is the index of the column of sites, or the id of the one station that all are of.
        `roles` are the qualifying columns, from `qualifiers.select_rows`.
        """
        options = self.options
        tallies = Counter[str]()
        ids, sites = np.array([site], dtype=object), np.zeros(len(table.body.codes), dtype=int)
        if isinstance(site, int):
            ids, sites = table.labels(site, "site")
        when = time_columns(table, options, sites)
        used = {site, *when, *roles} | table.columns_of((*TIME_ROLES, *PLACE_ROLES), options)
        stated = _stated_in_rows(table, roles)
        free = [column for column in range(len(table.names)) if column not in used]
        variable = None if "quantity" in stated else options.variable
        columns = value_columns.series_columns(table, free, sites, variable, options)
        if set(ids) <= set(options.exclude):
            columns = columns[:1]
        series = list(self._numbers(table, columns, tallies).T)
        times = row_times(table, when, options)
        marked = []
        for column, values in zip(columns, series, strict=True):
            marked += qualifiers.drop_flagged(table, column, values, options, tallies, self.remarks)
        values = value_columns.joined_series(table, columns, series)
        others = [column for column in free if column not in columns]
        too_long = rows_over_several_steps(table, others, sites, times, values)
        qualifiers.drop(values, too_long, "cover several days", tallies)

        quantity = value_columns.quantity_of(table, columns[0], stated)
        kind = "a long table" if isinstance(site, int) else "one station's series"
        by = [table.names[i] for i in (site, when[0]) if isinstance(i, int)]
        unit = f" ({quantity.unit})" if quantity.unit else ""
        name = (
            f"{table.names[columns[0]]} {quantity.name}" if "quantity" in stated else quantity.name
        )
        self.remarks.append(f"{kind} of {name!r}{unit}, by {' and '.join(map(repr, by))}.")
        if len(columns) > 1:
            joined = " and ".join(table.names[column] for column in columns)
            self.remarks.append(f"{joined} were joined; where both have a value, the last counts.")
        places = self._places(table, ids, sites)
        records = Records(
            quantity, ids, sites, times, values, table.body.row_numbers, places, tallies
        )
        coded = [(kind, replace(records, values=v).take(np.isfinite(v))) for kind, v in marked]
        records = replace(records, coded=coded)
        if isinstance(site, int) and self.listed is None:
            return replace(records, named_ids=ids_beside_names(table, site, options))
        return records

    def _site_columns(self, table: Table, free: list[int]) -> tuple[dict[str, int], dict[str, int]]:
        """The indices of a wide table's columns of values, and of flags, each by site id.

        They are sought among the columns `free`. Excluded sites, and columns of words, are skipped.
        """
        columns: dict[str, int] = {}
        flags: dict[str, int] = {}
        names = set(table.names)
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

    def _read_wide(
        self, table: Table, roles: dict[int, str], free: list[int], when: list[int]
    ) -> list[Records]:
        """The records of a table with a column for each site, as one `Records` for each unit.

        The columns `when` give the time, `roles` qualify the values, and `free` may be sites.
        """
        options = self.options
        tallies = Counter[str]()
        check_width(table.body.source, table.names, options)
        columns, flags = self._site_columns(table, free)
        self.remarks.append("a wide table, with a column for each site.")
        values = self._numbers(table, list(columns.values()), tallies)
        for site, site_values in zip(columns, values.T, strict=True):
            if site in flags:
                rows = qualifiers.rows_flagged_bad(
                    table, flags[site], np.isfinite(site_values), options, self.remarks
                )
                qualifiers.drop(site_values, rows, "are flagged", tallies)
        ids = np.array(list(columns), dtype=object)
        times = row_times(table, when, options)
        quantity = value_columns.quantity_of(table, None, _stated_in_rows(table, roles))
        site_units = np.array(value_columns.units_below(table))[list(columns.values())]
        found = []
        for unit in np.unique(site_units):
            chosen = values[:, site_units == unit]
            sites, rows = np.divmod(np.arange(chosen.size), len(chosen))
            in_unit = replace(quantity, unit=str(unit) or quantity.unit)
            numbers = table.body.row_numbers[rows]
            found.append(
                Records(
                    in_unit, ids[site_units == unit], sites, times[rows], chosen.T.ravel(), numbers
                )
            )
        return [replace(found[0], tallies=tallies), *found[1:]]

    def _read_transposed(self, table: Table, roles: dict[int, str]) -> Records:
        """The records of a table with a row for each site, and a column for each year or date.

        `roles` are the qualifying columns, from `qualifiers.select_rows`.
        """
        options = self.options
        tallies = Counter[str]()
        site_column = find_site_column(table, options, self.listed) or 0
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
        skipped = f" The columns {others} were skipped." if others else ""
        self.remarks.append(f"a row for each site.{skipped}")
        texts = [table.names[column] for column in columns]
        times = parse_times(texts, date_format_of(table, options), lambda _: table.header.place(0))
        values = self._numbers(table, columns, tallies).ravel()
        rows, when = np.divmod(np.arange(values.size), len(columns))
        places = self._places(table, ids, row_sites)
        quantity = value_columns.quantity_of(table, None, _stated_in_rows(table, roles))
        numbers = table.body.row_numbers[rows]
        return Records(
            quantity, ids, row_sites[rows], times[when], values, numbers, places, tallies
        )

    def _read_table(self, table: Table, roles: dict[int, str], layout: str) -> list[Records]:
        """The records of one table with the named `layout`: long, wide or transposed.

        Columns of days or months are first turned into rows, and a wide table may prove to be one
        station's series. `roles` are the qualifying columns, from `qualifiers.select_rows`.
        """
        options = self.options
        cells = table.body
        if layout == "transposed":
            return [self._read_transposed(table, roles)]
        if melted := calendar_columns.melt_calendar_columns(table, options):
            roles = {
                melted.names.index(table.names[column]): role for column, role in roles.items()
            }
            table = melted
            layout = "series" if melted.find("site", options) is None else "long"
        stated = preamble.stated_id(
            preamble.facts_in(table.above), options, cells.source, self.listed
        )
        if (
            layout == "long"
            and (column := find_site_column(table, options, self.listed)) is not None
        ):
            return [
                self._read_long(
                    table, roles, self._id_for_named_station(table, column, stated) or column
                )
            ]
        if layout == "long":
            roles = roles | dict.fromkeys(table.columns_of(["site"], options), "")
            layout = "wide"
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
            return self._read_wide(table, roles, free, when)
        name = station or stated or cells.title or preamble.file_stem(cells.source)
        return [replace(self._read_long(table, roles, name), is_guessed=not (station or stated))]

    def read(self, layout: Layout) -> list[Records]:
        """The records of a sheet, from under each repetition of its header.

        Raises NotWanted if no part of it has the values that are asked for.
        """
        if name := layout.cells.provider.name:
            self.remarks.append(f"recognised as {name} data.")
        found: list[Records] = []
        unwanted: list[NotWanted] = []
        above = None
        for table in layout.tables(self.options, self.remarks):
            # A header that only starts a new page says nothing new of its station.
            if above is None or preamble.stated_id(preamble.facts_in(table.above), self.options):
                above = table.above
            try:
                name = layout.name
                if name != "transposed" and (
                    melted := calendar_columns.melt_duration_columns(
                        table, self.options, self.listed
                    )
                ):
                    table, name = melted, "series" if name == "wide" else name
                parts, roles = qualifiers.select_rows(table, self.options, name == "wide")
                for part in parts:
                    found += self._read_table(replace(part, above=above), roles, name)
            except NotWanted as error:
                unwanted.append(error)
        if not found:
            raise unwanted[0]
        self.remarks.extend(f"a part was left out ({error})." for error in unwanted[:1])
        return found


def _stated_in_rows(table: Table, roles: dict[int, str]) -> dict[str, str]:
    """What the columns with a role say in all rows, by role. A duration is given in hours."""
    stated = {}
    for column, role in roles.items():
        text = max(table.body.column(column)[0]) if role else ""
        stated[role] = (
            str(qualifiers.duration_in(table.names[column], text)) if role == "duration" else text
        )
    return stated


def read_records(
    sheets: list[Cells], options: ReadOptions, listed: Set[str] | None, remarks: list[str]
) -> list[Records]:
    """The records in a file's one sheet of observations, or in one for each station or year.

    `listed` holds the ids of the file of sites in lower case, if there is one. Raises NoTable if no
    sheet has observations.
    """
    layouts = [
        layout
        for cells in sheets
        if (layout := detect_layout(cells, cells.provider.completed(options)))
    ]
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
        sheet_records = TableReader(layout.cells.provider.completed(options), listed, remarks).read(
            layout
        )
        ids = {site for records in sheet_records for site in records.ids}
        if len(layouts) > 1 and not are_years and (len(ids) > 1 or ids <= seen):
            names = some_of([layout.cells.source for layout in layouts], 12)
            raise InputError(f"Several sheets hold observations: {names}. Choose one with `sheet`.")
        found += sheet_records
        seen |= ids
    return found
