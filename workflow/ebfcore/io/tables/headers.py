"""Column names, and where a table's header and data stand among titles and remarks."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ebfcore.errors import InputError
from ebfcore.io.options import ReadOptions
from ebfcore.io.tables.cells import Cells
from ebfcore.io.tables.numbers import is_number
from ebfcore.io.times import looks_like_time

# In order of preference, where a table has several.
_USUAL_NAMES = {
    "site": "site siteid siteno sitecode sitenumber stationid stationno stationcode stationnumber "
    "station stn stnid staid gaugeid gauge gageid gage cell id code location stationname "
    "sitename name",
    "year": "year years wateryear wy hydrologicalyear yr jahr annee année anno año",
    "time": "date datetime timestamp time datum fecha",
    "month": "month mon",
    "day": "day",
    "hour": "hour hr",
    "minute": "minute",
    "value": "value values val maximum max maxima annualmax annualmaximum amax minimum min peak "
    "obs observation rain rainfall precipitation precip prcp pr flow discharge streamflow q "
    "level temperature temp tmax tmin wind",
    "presence": "presence present occurrence occupied occupancy detected observed pa value",
    "lon": "lon longitude long lng londeg declongva",
    "lat": "lat latitude latdeg declatva",
    "x": "x easting east xcoord",
    "y": "y northing north ycoord",
    "elevation": "elevation elev altitude alt height",
}
_SUMMARY_WORDS = {"total", "totals", "sum", "mean", "average", "grandtotal"}
_HEADER_SEARCH_ROWS = 200


def simplified(name: str) -> str:
    """A name without case, punctuation, or units in brackets."""
    return re.sub(r"[(\[].*?[)\]]|[\W_]", "", name.casefold())


def find_column(names: Sequence[str], role: str, options: ReadOptions) -> int | None:
    """The column that the user named for a role or, failing that, one with a usual name."""
    if role in options.columns:
        exact = [name.casefold() for name in names]
        if (wanted := str(options.columns[role]).strip().casefold()) in exact:
            return exact.index(wanted)
    taken = {str(name).casefold() for name in options.columns.values()}
    simple = ["" if name.casefold() in taken else simplified(name) for name in names]
    return next((simple.index(name) for name in _USUAL_NAMES[role].split() if name in simple), None)


def find_coordinates(names: Sequence[str], options: ReadOptions) -> tuple[list[int], bool] | None:
    """Two coordinate columns, and whether they are longitude and latitude."""
    pairs = [("lon", "lat"), ("x", "y")]
    for pair in pairs[::-1] if "x" in options.columns else pairs:
        found = [find_column(names, role, options) for role in pair]
        if columns := [column for column in found if None not in found and column is not None]:
            return columns, pair[0] == "lon"
    return None


def find_header(cells: Cells, fits: Callable[[list[str]], bool]) -> int | None:
    rows = range(min(len(cells.codes), _HEADER_SEARCH_ROWS))
    return next((row for row in rows if fits(cells.row(row))), None)


@dataclass(frozen=True)
class Table:
    names: list[str]
    header: Cells
    body: Cells

    def find(self, role: str, options: ReadOptions) -> int | None:
        """As `find_column`, but two columns of that name are an error."""
        column = find_column(self.names, role, options)
        if column is not None and self.names.count(self.names[column]) > 1:
            raise InputError(
                f"{self.header.place(0)}: two columns are named {self.names[column]!r}. Rename one."
            )
        return column

    def labels(self, column: int, what: str) -> tuple[np.ndarray, np.ndarray]:
        """A column's distinct texts, and each row's index into them. None may be empty."""
        codes, index = np.unique(self.body.codes[:, column], return_inverse=True)
        if codes[0] == 0:
            place = self.body.place(int(index.argmin()))
            raise InputError(f"{place} has no {what}. Fill it in, or remove the row.")
        texts, merged = np.unique(self.body.texts[codes], return_inverse=True)
        return texts, merged[index]

    def has_numbers(self, column: int) -> bool:
        return any(map(is_number, self.body.texts[np.unique(self.body.codes[:, column])]))


def _has_data(texts: list[str]) -> bool:
    return any(is_number(text) or looks_like_time(text) for text in texts)


def _is_footer(texts: list[str]) -> bool:
    filled = [text for text in texts if text]
    return not _has_data(filled) or any(simplified(text) in _SUMMARY_WORDS for text in filled)


def below_header(cells: Cells, header: int, notes: list[str]) -> Table:
    """The table under a header row, without a row of units, totals or closing remarks."""
    first, last = header + 1, len(cells.codes)
    if first < last and not _has_data(cells.row(first)):
        first += 1
    while last > first and _is_footer(cells.row(last - 1)):
        last -= 1
    if first == last:
        raise InputError(
            f"{cells.place(header)} is the header, and no data follow. Export it again."
        )
    if skipped := [
        *cells.row_numbers[:header],
        *cells.row_numbers[header + 1 : first],
        *cells.row_numbers[last:],
    ]:
        rows = ", ".join(map(str, skipped[:8])) + (" and more" if len(skipped) > 8 else "")
        notes.append(f"{cells.source}: titles, units, totals or remarks were skipped (row {rows}).")

    body, names = cells.take(slice(first, last)), cells.row(header)
    width = max(index for index, name in enumerate(names) if name) + 1
    beyond = body.codes[:, max(width, cells.lengths[header]) :].any(axis=1)
    if beyond.any():
        raise InputError(
            f"{body.place(int(beyond.argmax()))} has more fields than the header. If numbers have "
            "decimal commas, separate fields by semicolons; otherwise give each column a name."
        )
    if (short := body.lengths < width).any():
        notes.append(
            f"{body.place(int(short.argmax()))}, and {short.sum() - 1} more, have fewer fields "
            "than the header. Their last columns count as missing."
        )
    used = [index for index, name in enumerate(names) if name or body.codes[:, index].any()]
    return Table([names[i] for i in used], cells.take([header], used), body.take(columns=used))
