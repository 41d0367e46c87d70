"""Which station a table is of: by what stands above its header, or by a column of sites."""

import re
from collections.abc import Set
from pathlib import PurePath

import numpy as np

from ebfcore.errors import InputError
from ebfcore.io.site_columns import id_names, most_listed, names_a_gauge
from ebfcore.io.tables.cells import Cells
from ebfcore.io.tables.headers import Table, simplified
from ebfcore.settings.reading import ReadOptions

_LEAST_ROWS = 10
_FACT = re.compile(r"([^\W\d][^:=,;\t]*?)\s*[:=]\s*((?:[^,;\t]|,\d)+)")
_TRACE = re.compile(
    r"(?<!\w)(-\d+(?:\.\d+)?)\s*(?:[=:]|for|voor|is|means|marks|denotes|indicates)?\s*(?:a )?"
    r"(?:trace|<\s*0[.,]\d)|trace[a-z ]{0,30}[=:]?\s*(-\d+(?:\.\d+)?)",
    re.IGNORECASE,
)
_SUFFIXES = re.compile(r"(\.[a-z]\w{0,7})+$", re.IGNORECASE)


def _is_row_key(table: Table, column: int, rivals: list[int]) -> bool:
    """Whether a column numbers the rows: no value repeats, though the rows are of series.

    They are if one of the `rivals` has a gauge's id that repeats, or if no time repeats.
    """
    n_rows = len(table.body.codes)

    def repeats(other: int) -> bool:
        """Whether a column has some value twice."""
        return len(table.body.column(other)[0]) < n_rows

    top = table.body.take(slice(1000), [column])
    if n_rows < _LEAST_ROWS or len(top.column(0)[0]) < len(top.codes) or repeats(column):
        return False
    if any(repeats(other) for other in rivals if other != column):
        return simplified(table.names[column]) in ("id", "code")
    times = table.body.codes[:, sorted(table.columns_of("time", "year", "month", "day"))]
    return times.size > 0 and len(np.unique(times, axis=0)) == n_rows


def find_site_column(table: Table) -> int | None:
    """The index of the column of site ids; None if the table is one station's.

    Of the columns that are named like one, it is the one whose ids the file of sites has, and else
    the first that is no key of the rows.
    """
    options = table.options
    names = id_names(table.names[:200], options) or id_names(table.names, options)
    columns = [table.names.index(name) for name in names]
    if "site" not in options.columns:
        columns = [i for i in columns if not _is_row_key(table, i, columns)]
    if len(columns) > 1 and options.has_sites:
        ids = {table.names[i]: list(table.body.column(i)[0]) for i in columns}
        columns = [table.names.index(most_listed(ids, options) or table.names[columns[0]])]
    return table.single(columns[0]) if columns else None


def ids_beside_names(table: Table, column: int) -> set[tuple[str, str, str]]:
    """If the sites' `column` has names and another has ids, each (other column, name, id).

    Gauges may share a name, which only their ids can show.
    """
    others = [i for i, name in enumerate(table.names[:200]) if names_a_gauge(name)]
    is_settled = "site" in table.options.columns or table.options.has_sites
    if is_settled or not (others and simplified(table.names[column]).endswith("name")):
        return set()
    (names, name_of), (ids, id_of) = table.body.column(column), table.body.column(others[0])
    pairs = zip(*np.divmod(np.unique(name_of * len(ids) + id_of), len(ids)), strict=True)
    return {(table.names[others[0]], names[i], ids[j]) for i, j in pairs if ids[j]}


def lines_of(cells: Cells) -> list[str]:
    """The last 500 rows as lines of text, with a tab or a blank between their filled cells."""
    separator = " " if cells.delimiter == " " else "\t"
    return [separator.join(filter(None, row)) for row in cells.texts[cells.codes[-500:, :50]]]


def facts_in(above: Cells) -> dict[str, str]:
    """Names and values from lines such as `Latitude: 50.1`, or from rows such as `station,id,7`."""
    facts = dict[str, str]()
    for line in lines_of(above):
        pair = re.findall(r"^#?\s*(.+)\t([^\t]+)$", line) if line.count("\t") < 3 else []
        facts |= dict(re.findall(r"\((\w+): *(\w+)\)", line))
        facts |= dict(re.findall(r"(?i)\b(latitude|longitude) +(-?\d+\.\d+)", line))
        facts |= {name.strip(): value.strip() for name, value in _FACT.findall(line) or pair}
    return facts


def stated_traces(above: Cells, others: Set[str]) -> list[str]:
    """The negative codes that lines above a header give for a trace, as in `-1 for <0.05 mm`.

    A line that starts with one of the names `others` is about that column, and does not count.
    """
    lines = [
        line for line in lines_of(above) if re.split(r"[\s:=]", line.lstrip("# "))[0] not in others
    ]
    return [first or second for line in lines for first, second in _TRACE.findall(line)]


def stated_id(facts: dict[str, str], source: str, options: ReadOptions) -> str | None:
    """The station's id among the facts above a header, as in `Station: 12`; else None.

    Of several, such as a gauge's number and a database key, it is the one in the file of sites.
    A number in the name of the file `source` comes first.
    """
    ids = {name: [facts[name]] for name in id_names(list(facts), options)}
    numbers = re.findall(r"\d{3,}", PurePath(source).name)
    ids = dict(sorted(ids.items(), key=lambda item: item[1][0] not in numbers))
    name = most_listed(ids, options) or next(iter(ids), None)
    return None if name is None else facts[name]


def _ids_within(name: str, options: ReadOptions) -> list[str]:
    """The sites' ids that stand in a name as whole words, apart from those inside another."""
    edges = [0, *(at for gap in re.finditer(r"[\W_]+", name) for at in gap.span()), len(name)]
    spans = [(a, b) for a in edges for b in edges if a < b and options.lists(name[a:b])]
    inner = {(a, b) for a, b in spans for c, d in spans if c <= a and b <= d and b - a < d - c}
    return list(dict.fromkeys(name[a:b] for a, b in spans if (a, b) not in inner))


def listed_id(stated: str | None, title: str, source: str, options: ReadOptions) -> str | None:
    """The id in the file of sites to which a station's file belongs; or None.

    It is sought in the id `stated` above the header, the sheet's `title`, and the names of the file
    `source` and of its folder, in that order. Raises InputError if one name holds two ids.
    """
    path = PurePath(source)
    if stated and options.lists(stated):
        return stated
    # Beside an unlisted number in the header, only a file's whole name is believed.
    if stated and stated.isdigit():
        return stem if options.lists(stem := file_stem(source)) else None
    # Browsers number the copies of a download.
    for name in (stated or "", title, re.sub(r" \(\d+\)", "", path.name)):
        if len(found := _ids_within(name, options)) > 1:
            raise InputError(
                f"{source} could be site {found[0]} or site {found[1]}. Name it after one id only."
            )
        if found:
            return found[0]
    return path.parent.name if options.lists(path.parent.name) else None


def file_stem(source: str) -> str:
    """A file's name, without its folder and its endings."""
    return _SUFFIXES.sub("", PurePath(source).name)
