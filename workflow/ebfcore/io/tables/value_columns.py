"""Which column holds the values, and what they are."""

import html
import re

import numpy as np

from ebfcore.errors import InputError, NotWanted
from ebfcore.io import units
from ebfcore.io.quantities import Quantity, canonical_name, is_quantity_name
from ebfcore.io.tables import preamble
from ebfcore.io.tables.headers import Table, column_named, simplified
from ebfcore.io.tables.qualifiers import duration_in, flag_columns, is_qualifier

_UNIT_FACTS = ("unit", "units", "unitofmeasure")
_BOOKKEEPING = re.compile(
    r"(^|[\W_])(n|no|num|number|count|days?|doy|rank|id|index|row|code|date|time|year|month|season|"
    r"fold|unnamed|completeness|coverage|missing)($|[\W_])|^n(obs|miss|valid)",
    re.IGNORECASE,
)


def is_bookkeeping(name: str) -> bool:
    """Whether a column's name is that of a count, an id, a date or the like."""
    return bool(_BOOKKEEPING.search(name))


def _quantity_name(table: Table, column: int) -> str:
    """A column's name without its unit, or without what its provider adds to the quantity."""
    match = re.fullmatch(table.body.provider.values or "(?!)", table.names[column])
    return match[1] if match and match.groups() else units.split_unit(table.names[column])[0]


def named_columns(table: Table, wanted: str | None, among: list[int]) -> list[int]:
    """The indices, `among` these, of the columns with the `wanted` name.

    The name may lack the column's unit, or its provider's additions. It may also have another
    gauge's additions, so that choosing one of a gauge's series leaves the other gauges in.
    """
    if wanted is None:
        return []
    names = [table.names[column] for column in among]
    if (exact := column_named(names, wanted)) is not None:
        return [table.single(among[exact])]
    match = re.fullmatch(table.body.provider.values or "(?!)", str(wanted))
    key = (match[1] if match and match.groups() else str(wanted)).casefold()
    quantity_names = {column: _quantity_name(table, column).casefold() for column in among}
    return [
        column
        for column, name in quantity_names.items()
        if name == key or (key.isdigit() and name.startswith(f"{key}_"))
    ]


def _varies(table: Table, column: int, sites: np.ndarray) -> bool:
    """Whether a column changes within sites, unlike an area or a height."""
    texts, index = table.body.column(column)
    keys = index + len(texts) * sites
    return len(np.unique(keys[table.body.codes[:, column] > 0])) > sites.max() + 1


def numeric_columns(table: Table, among: list[int]) -> list[int]:
    """The columns `among` these that have a name and numbers, and are no flags or the like."""
    named = [i for i in among if table.names[i] and not is_qualifier(table.names[i])]
    flags = {flag for i in named[:50] for flag in flag_columns(table.names, table.names[i])}
    return [i for i in named if i not in flags and table.has_numbers(i)]


def _candidates(table: Table, free: list[int], sites: np.ndarray) -> list[int]:
    """The columns among `free` that could hold the values. `sites` is each row's site index.

    A provider's pattern, or the name `value`, decides. Otherwise they are the numeric columns that
    are named for a quantity, or vary within sites and are no counts or ids; failing that, all
    numeric ones.
    """
    if pattern := table.body.provider.values:
        return [i for i in free if re.fullmatch(pattern, table.names[i], re.IGNORECASE)]
    numeric = numeric_columns(table, free)
    if plain := [i for i in numeric if simplified(table.names[i]) == "value"]:
        return plain
    rivals = [
        i
        for i in numeric
        if is_quantity_name(table.names[i])
        or (len(numeric) > 1 and not is_bookkeeping(table.names[i]) and _varies(table, i, sites))
    ]
    return rivals or numeric or [i for i in free if is_quantity_name(table.names[i])]


def series_columns(
    table: Table, free: list[int], sites: np.ndarray, variable: str | None
) -> list[int]:
    """The index of the column of values, among the unused columns `free`, in a list.

    It has several if a provider's file spreads one series over them. `columns: {value: ...}` or
    `variable` may name it; NotWanted is raised if the table lacks that, or has no numbers. Raises
    InputError if the choice is open. `sites` is each row's site index.
    """
    wanted = table.options.columns.get("value")
    place = table.header.place(0)
    provider = table.body.provider
    candidates = named_columns(table, wanted or variable, free)
    if not (candidates or wanted):
        kinds = ("", canonical_name(variable or ""))
        candidates = [
            column
            for column in _candidates(table, free, sites)
            if not variable or canonical_name(_quantity_name(table, column)) in kinds
        ]
    if not candidates and (wanted or variable):
        raise NotWanted(f"{place} has no column {wanted or variable}. It has {table.names}.")
    names = [_quantity_name(table, i) if provider.values else table.names[i] for i in candidates]
    if len(names) == 1 or (
        names and provider.values and (provider.has_corrections or len({*names}) == 1)
    ):
        return candidates
    if sum(name[-1:].isdigit() and len(name) < 6 for name in names) >= 10:
        raise InputError(
            f"{place}: the numbered columns may be days or months, or hours. Days need the numbers "
            "1 to 31, beside the columns year and month; months need 1 to 12, beside year; hours "
            "need 1 to 24 or 0 to 23, beside a date."
        )
    if len(names) > 2 and all(map(str.isdigit, names)):
        raise InputError(
            f"{place}: if the columns {names} are durations, give their names a unit, as in 15min. "
            f"Otherwise name the one with the values, as in `columns: {{value: {names[0]!r}}}`."
        )
    if candidates:
        raise InputError(
            f"{place}: each of {names} could be the column of values. Name one, as in "
            f"`columns: {{value: {names[0]!r}}}`."
        )
    # A gauge with no data yet has its times, and nothing else.
    is_blank = not any(table.body.codes[:, column].any() for column in free) or provider.values
    raise (NotWanted if is_blank else InputError)(
        f"{place}: cannot tell which column holds the values. Name one of {table.names} in "
        "`columns: {value: ...}`, and see that it has numbers."
    )


def joined_series(table: Table, columns: list[int], series: list[np.ndarray]) -> np.ndarray:
    """One series from the values in several `columns`: in each row, the last that is there.

    Raises InputError if they are no corrections, and mostly differ by over 5% where they overlap.
    """
    joined = series[0]
    for column, values in zip(columns[1:], series[1:], strict=True):
        both = np.isfinite(joined + values)
        differ = ~np.isclose(joined[both], values[both], rtol=0.05)
        if 2 * differ.sum() > both.sum() and not table.body.provider.has_corrections:
            first, other = table.names[columns[0]], table.names[column]
            raise InputError(
                f"{table.header.place(0)}: the gauge has two series, {first} and {other}, which "
                f"differ on the same days. Name one, as in `variable: {first!r}`, or `exclude` it."
            )
        joined = np.where(np.isnan(values), joined, values)
    return joined


def units_below(table: Table) -> list[str]:
    """Each column's unit in a row under the header; empty unless it is a known one, or a rate."""
    if len(table.header.codes) < 2:
        return [""] * len(table.names)
    texts = [text.strip("()[]") for text in table.header.row(1)]
    known = set(filter(units.parse_unit, set(texts)))
    known |= {text for text in set(texts) if re.fullmatch(r"\w{1,4} ?/ ?(s|sec|h|hr|d|day)", text)}
    return [text if text in known else "" for text in texts]


def quantity_of(table: Table, column: int | None) -> Quantity:
    """The name and unit of a table's values, which are in `column`, or in many if that is None.

    The unit is the first found from the provider, the rows, the column's name, a row of units, and
    the lines above the header.
    """
    stated, hours = {}, 0.0
    for index, role in table.roles.items():
        stated[role] = max(table.body.column(index)[0]) if role else ""
        if role == "duration":
            hours = duration_in(table.names[index], stated[role])
    facts = preamble.facts_in(table.above)
    provider = table.body.provider
    lines = "\n".join(preamble.lines_of(table.above))
    heading = "" if column is None else table.names[column]
    name = stated.get("quantity") or ("" if column is None else _quantity_name(table, column))
    line = provider.unit_line and re.search(
        provider.unit_line.replace("{value}", re.escape(name)), lines
    )
    # As in "PRECTOTCORR  Precipitation (mm/day)".
    described = re.search(rf"(?m)^\W*{re.escape(name)}\b(.+)", lines) if name else None
    description = described[1].strip() if described else ""
    in_description = units.split_unit(description)[1]
    found = (
        next((unit for key, unit in provider.units.items() if re.fullmatch(key, name)), ""),
        html.unescape(line[1]) if line else "",
        stated.get("unit"),
        units.split_unit(heading)[1],
        "" if column is None else units_below(table)[column],
        next((facts[key] for key in facts if simplified(key) in _UNIT_FACTS), ""),
        in_description if units.parse_unit(in_description) else "",
    )
    unit = next(filter(None, found), "")
    return Quantity(table.body.source, name, unit, hours=hours, description=description)
