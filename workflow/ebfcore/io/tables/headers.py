"""Column names, and where a table's header and data stand among titles and remarks."""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from ebfcore.data.requirements import MAX_SITES
from ebfcore.errors import InputError, NotWanted, first_fault
from ebfcore.io.dates import looks_like_time
from ebfcore.io.remarks import some_of
from ebfcore.io.tables.cells import Cells
from ebfcore.io.tables.numbers import is_number
from ebfcore.settings.reading import ReadOptions

# In order of preference, where a table has several.
_USUAL_NAMES = {
    "site": "site siteid siteno sitecode sitenumber stationid stationno stationcode stationnumber "
    "stationidentifier grdcno station stn stnid staid gaugeid gauge gageid gage cell id code "
    "location stationname sitename name",
    "name": "name stationname sitename gaugename stationnm staname",
    "year": "year years wateryear wy hydrologicalyear yr yyyy jahr jaar "
    "annee année anno año ano år",
    "time": "date datetime timestamp time datum fecha peakdt peakdate yyyymmdd yyyymm times",
    "month": "month mon mnth",
    "day": "day",
    "day_of_year": "doy yday dayofyear",
    "hour": "hour hr",
    "minute": "minute",
    "value": "value",
    "presence": "presence present occurrence occupied occupancy detected observed pa value",
    "lon": "lon longitude long lng londeg declongva",
    "lat": "lat latitude latdeg declatva",
    "x": "x easting east xcoord",
    "y": "y northing north ycoord",
    "elevation": "elevation elev altitude alt height",
}
# Each alone may be a site or a unit, so they count only as a pair.
_MONTH_AND_DAY = {
    "month": "month mon mnth mo mm monat maand mois mes mês mese",
    "day": "day dy dd da tag dag jour dia día giorno",
}
_SUMMARY_WORDS = {"total", "totals", "sum", "mean", "average", "grandtotal"}
# One of these alone may be a site's id.
_STATISTICS = re.compile(
    r"max(imum)?|min(imum)?|median|avg|count|n|sd|cv|var(iance)?|st(an)?d?(ard)?(dev(iation)?)?|"
    r"l?(skew(ness)?|kurt(osis)?|cv)|range"
)
# For longer names, such as gauge_lat or x_km.
_NAME_PATTERNS = {
    "site": ".+(station|gauge|gage|site)(number|id)",
    "lon": "(gauge|gage|station|site)?lon(g|gitude)?(dd|deg|dms)?",
    "lat": "(gauge|gage|station|site)?lat(itude)?(dd|deg|dms)?",
    "x": "(x|easting|east)(km|m|ft)",
    "y": "(y|northing|north)(km|m|ft)",
    "elevation": "(elevation|elev|altitude|alt|z|h(ö|oe)he)(m|ft|masl)?",
}
_SEARCH_ROWS, _DATA_ROWS = 200, 25
# Room for a date and a time beside the sites of a wide table.
_OTHER_COLUMNS = 5


@lru_cache(maxsize=4096)
def simplified(name: str) -> str:
    """A name without case, punctuation, or units in brackets."""
    return re.sub(r"[(\[].*?[)\]]|[\W_]", "", name.casefold())


@lru_cache(maxsize=32)
def _usual_columns(names: tuple[str, ...], taken: frozenset[str]) -> dict[str, int]:
    """For each role, such as `site` or `lon`, the index of the column with its most usual name.

    Names that end in a digit do not count, nor do the lower-case names in `taken`.
    """
    first: dict[str, int] = {}
    for index, name in enumerate(names):
        if name[-1:].isdigit() or name.casefold() in taken:
            continue
        first.setdefault(simplified(name), index)
    found = {}
    for role, usual in _USUAL_NAMES.items():
        longer = filter(re.compile(_NAME_PATTERNS.get(role, "(?!)")).fullmatch, first)
        if best := next(itertools.chain(filter(first.__contains__, usual.split()), longer), None):
            found[role] = first[best]
    pair = {
        role: first[name]
        for role, usual in _MONTH_AND_DAY.items()
        for name in usual.split()[::-1]
        if name in first
    }
    is_date = len(pair) == 2 and abs(pair["month"] - pair["day"]) == 1 and max(pair.values()) < 8
    return found | pair if is_date else found


def column_named(names: Sequence[str], wanted: object) -> int | None:
    """The index of the first column of that name, in any letter case; None if there is none."""
    key = str(wanted).strip().casefold()
    return next((index for index, name in enumerate(names) if name.casefold() == key), None)


def find_column(names: Sequence[str], role: str, options: ReadOptions) -> int | None:
    """The index of the column for a role, such as `site`, `time` or `lon`; None if there is none.

    It is the one that the user named in `columns` or, failing that, one with a usual name.
    """
    if (
        role in options.columns
        and (named := column_named(names, options.columns[role])) is not None
    ):
        return named
    taken = frozenset(str(name).casefold() for name in options.columns.values())
    return _usual_columns(tuple(names), taken).get(role)


def find_coordinates(names: Sequence[str], options: ReadOptions) -> tuple[list[int], bool] | None:
    """The indices of two coordinate columns, and whether they are lon and lat; else None."""
    pairs = [("lon", "lat"), ("x", "y")]
    for pair in pairs[::-1] if "x" in options.columns else pairs:
        x, y = (find_column(names, role, options) for role in pair)
        if x is not None and y is not None:
            return [x, y], pair[0] == "lon"
    return None


def table_width(cells: Cells) -> float:
    """The usual number of filled cells in a row. Titles and export details have fewer."""
    last = cells.take(slice(-1000, None))
    filled, is_data = (last.codes > 0).sum(axis=1), ~last.are_comments()
    return float(np.median(filled[is_data] if is_data.any() else filled))


def header_rows(cells: Cells, least: float = 2) -> list[int]:
    """The indices of the rows near the top with `least` filled cells, as a header would have."""
    rows: list[int] = []
    in_data = 0
    # A run of data ends the search, which is costly in a wide table.
    enough = _DATA_ROWS if cells.codes.shape[1] < 100 else 5
    for row in np.flatnonzero(np.count_nonzero(cells.codes[: 50 * _SEARCH_ROWS], axis=1) >= least):
        rows.append(int(row))
        in_data = in_data + 1 if has_data(cells.texts[cells.codes[row, :50]]) else 0
        if in_data == enough or len(rows) == _SEARCH_ROWS:
            break
    return rows


def check_width(source: str, names: Sequence[str], options: ReadOptions) -> None:
    """Raise InputError for the header of a wide table that has too many sites."""
    n_sites = len(names) - 1 - len(options.exclude)
    are_times = all(looks_like_time(name.strip('" \n')) for name in names[100::1000])
    if n_sites > MAX_SITES + _OTHER_COLUMNS and options.bbox is None and not are_times:
        raise InputError(
            f"{source} has columns for {n_sites:,} sites, and the limit is {MAX_SITES:,}. Choose "
            "a region with `bbox`, or thin the sites."
        )


def with_header(cells: Cells, given: Sequence[str | int]) -> Cells:
    """The cells with a header above the first row of data, if there are names for one.

    Those are `given` by the setting `header`, or else by the provider.
    """
    if not (names := [str(name) for name in given or cells.provider.header]):
        return cells
    is_data = ~cells.are_comments()
    n_fields = int(np.median(cells.lengths[is_data])) if is_data.any() else 0
    has_more = n_fields > len(names) and cells.codes[is_data, len(names) :].any()
    if given and (n_fields < len(names) or has_more):
        raise InputError(
            f"{cells.source} has {n_fields} fields in a row, and `header` has {len(names)} "
            "names. Name every column."
        )
    rows = header_rows(cells, table_width(cells) - 1)
    rows = [row for row in rows if is_data[row] and has_data(cells.row(row))]
    dated = (
        row
        for row in rows
        if cells.lengths[row] <= n_fields and any(map(looks_like_time, cells.row(row)))
    )
    first = next(dated if given else iter(()), rows[0] if rows else 0)
    cells, codes = cells.with_texts(names)
    grid = np.pad(cells.codes, [(0, 0), (0, max(0, len(names) - cells.codes.shape[1]))])
    shortest = 0 if given else len(names)
    return replace(
        cells,
        codes=np.insert(grid, first, np.pad(codes, (0, grid.shape[1] - len(names))), axis=0),
        row_numbers=np.insert(cells.row_numbers, first, cells.row_numbers[first]),
        lengths=np.insert(np.maximum(cells.lengths, shortest), first, len(names)),
    )


@dataclass(frozen=True)
class Table:
    """A table whose header has been found.

    Attributes
    ----------
    names
        The columns' names.
    header
        The header's row, and any row of units below it.
    body
        The rows of data.
    above
        The rows above the header, such as titles and facts about a station.
    options
        The settings by which it is read, with its provider's `columns`.
    remarks
        What has been learnt of its file. Readers add to it.
    layout
        For observations: `long`, `wide`, `transposed`, or `series` for surely one station's.
    roles
        By index, the columns that only serve to choose rows, from `qualifiers.select_rows`.
    """

    names: list[str]
    header: Cells
    body: Cells
    above: Cells
    options: ReadOptions
    remarks: list[str]
    layout: str = ""
    roles: Mapping[int, str] = field(default_factory=dict)

    def find(self, role: str) -> int | None:
        """The index of the column for a role, such as `site`; None if there is none.

        It is found by `find_column`. Raises InputError if two columns have its name.
        """
        column = find_column(self.names, role, self.options)
        return None if column is None else self.single(column)

    def single(self, column: int) -> int:
        """The index `column`. Raises InputError if another column has the same name."""
        if self.names.count(self.names[column]) > 1:
            raise InputError(
                f"{self.header.place(0)}: two columns are named {self.names[column]!r}. Rename one."
            )
        return column

    def columns_of(self, *roles: str) -> set[int]:
        """The indices of the columns for these roles, as far as the table has them."""
        return {column for role in roles if (column := self.find(role)) is not None}

    def unused(self, used: Set[int | str]) -> list[int]:
        """The indices of the columns that are neither among the `used`, nor have one of `roles`."""
        return [i for i in range(len(self.names)) if i not in used and i not in self.roles]

    def labels(self, column: int, what: str) -> tuple[np.ndarray, np.ndarray]:
        """A column's sorted distinct texts, and each row's index into them.

        Raises InputError for an empty cell, saying that its row has no `what`.
        """
        self.check_filled(column, what)
        texts, index = self.body.column(column)
        texts, merged = np.unique(texts, return_inverse=True)
        return texts, merged[index]

    def check_filled(self, column: int, what: str) -> None:
        """Raise InputError for an empty cell in a column, saying that its row has no `what`."""
        if (row := first_fault(self.body.codes[:, column] == 0)) is not None:
            raise InputError(
                f"{self.body.place(row)} has no {what}. Fill it in, or remove the row."
            )

    def has_numbers(self, column: int) -> bool:
        codes = self.body.codes[:, column]
        return is_number(self.body.texts[codes[0]]) or any(
            map(is_number, self.body.column(column)[0])
        )

    def with_rows(self, chosen: np.ndarray) -> "Table":
        """The table with only the rows of data that a mask selects."""
        return self if chosen.all() else replace(self, body=self.body.take(chosen))


def has_data(texts: Iterable[str]) -> bool:
    """Whether any of a row's cells is a number, a year or a date."""
    return any(is_number(text) or looks_like_time(text) for text in texts)


def has_rows_of_data(cells: Cells) -> bool:
    """Whether ten rows, or half of them, have two numbers or dates, or nothing else."""
    rows = cells.take(~cells.are_comments()).take(slice(-1000, None), slice(50))
    is_data = {code: has_data([rows.texts[code]]) for code in np.unique(rows.codes)}
    counts = np.array([sum(map(is_data.__getitem__, row)) for row in rows.codes])
    n_rows = ((counts >= 2) | (counts == np.count_nonzero(rows.codes, axis=1))).sum()
    return bool(n_rows > 0 and n_rows >= min(10, len(counts) / 2))


def _is_label(text: str) -> bool:
    """Whether a cell in a column of times is a word, such as "Skew" or "Q100", and no slip."""
    is_word = re.search(r"^[^\W\d]|[^\W\d]{2}|%", text) and not re.match(r"\d{4}(?!-\d{4})", text)
    return bool(is_word) and not looks_like_time(text)


def _end_of_data(cells: Cells, first: int, time_column: int | None) -> int:
    """The index after the last row of data, above any closing remarks, totals or statistics.

    `first` is the first row of data. Statistics are known by a word where a time belongs or, with
    no `time_column`, by their names.
    """
    if (
        time_column is not None
        and first < len(cells.codes)
        and _is_label(cells.row(first)[time_column])
    ):
        time_column = None
    last, n_statistics = len(cells.codes), 0
    while last > first:
        row = cells.row(last - 1)
        words = [simplified(text) for text in row if text]
        is_total = not _SUMMARY_WORDS.isdisjoint(words)
        if time_column is not None:
            is_total = _is_label(row[time_column]) or (
                is_total and not looks_like_time(row[time_column])
            )
        is_statistic = time_column is None and bool(_STATISTICS.fullmatch(words[0]))
        if has_data(row) and not (is_total or is_statistic):
            break
        last -= 1
        n_statistics += is_statistic or is_total
    is_lone = time_column is None and n_statistics == 1
    return last + bool(is_lone and _STATISTICS.fullmatch(simplified(cells.row(last)[0])))


def below_header(
    cells: Cells,
    header: int,
    options: ReadOptions,
    remarks: list[str],
    time_column: int | None = None,
) -> Table:
    """The table under the row `header`, without comments, units, totals or closing remarks.

    Skipped and short rows are added to `remarks`. Raises NotWanted if no data follow the header.
    """
    is_comment = cells.are_comments() & (np.arange(len(cells.codes)) > header)
    cells = cells.take(~is_comment) if is_comment.any() else cells
    first = header + 1
    if first < len(cells.codes) and not has_data(cells.row(first)):
        first += 1
    last = _end_of_data(cells, first, time_column)
    if first == last:
        raise NotWanted(
            f"{cells.place(header)} is the header, and no data follow. Export it again."
        )
    skipped = np.delete(cells.row_numbers, np.r_[header, first:last]).tolist()
    if skipped and not cells.provider.name:
        remarks.append(
            f"titles, units, totals or remarks were skipped (row {some_of(skipped, 8)})."
        )

    body = cells.take(slice(first, last))
    names = cells.row(header)
    width = max(index for index, name in enumerate(names) if name) + 1
    beyond = body.codes[:, max(width, cells.lengths[header]) :].any(axis=1)
    if beyond.any():
        raise InputError(
            f"{body.place(int(beyond.argmax()))} has more fields than the header. If numbers have "
            "decimal commas, separate fields by semicolons; otherwise give each column a name."
        )
    if (short := body.lengths < width).any():
        remarks.append(
            "where rows have fewer fields than the header, their last columns count as missing "
            f"(row {some_of(body.row_numbers[short].tolist())})."
        )
    used = [index for index, name in enumerate(names) if name or body.codes[:, index].any()]
    top = cells.take(slice(header, first), used)
    above = cells.take(slice(header))
    return Table([names[i] for i in used], top, body.take(columns=used), above, options, remarks)
