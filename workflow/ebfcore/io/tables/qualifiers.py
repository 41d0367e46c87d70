"""Columns that say what a value is, or whether it can be trusted."""

import re
from collections import Counter
from typing import Any

import numpy as np

from ebfcore.errors import InputError, NotWanted
from ebfcore.io import units
from ebfcore.io.options import ReadOptions
from ebfcore.io.quantities import is_quantity_name, meaning
from ebfcore.io.remarks import some_of
from ebfcore.io.tables.cells import as_text
from ebfcore.io.tables.headers import Table, column_named, simplified
from ebfcore.io.tables.numbers import is_missing, is_number
from ebfcore.io.times import DAY, Times

_QUANTITY = re.compile(
    r"(element|elem|param|parameter|parm|variable|datatype|quantity)(code|cd|id|name)?"
)
_KINDS = ("type", "kind", "var", "measure", "series")
_VARIANT = re.compile(r"duration|statistic|statcd|units?(ofmeasure(ment)?|name)?|uom")
_FLAG = re.compile(
    r"q?flags?|q[ac](flag|code)?|quality(flag|code)?|qualifiers?|status|attributes|(is)?valid|cd"
)
_SURELY_DAYS = re.compile(r"(?!.*(dry|wet))(?=.*(period|accum))(?=.*days).*|dapr")
_PERHAPS_DAYS = re.compile(r"period|(n|total)?days")
_BAD = re.compile(
    r"bad|suspect|suspicious|doubtful|fail(ed)?|invalid|reject(ed)?|error|erroneous|missing|wrong"
)
_NOT_BAD = re.compile(r"no|not|pass(ed)?|ok|good")
_HARMLESS = re.compile(
    r"0|ok|good|very|excellent|fair|valid(ated)?|pass(ed)?|checked|verified|final|data|quality|"
    r"a|approved|p|provisional|e|estimated|t|trace"
)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())


def _is_flag(name: str) -> bool:
    return any(map(_FLAG.fullmatch, _words(name)))


def is_qualifier(name: str) -> bool:
    """Whether a column's name is that of a flag, a period, a unit or the like."""
    forms = (_QUANTITY, _VARIANT, _SURELY_DAYS, _PERHAPS_DAYS)
    return _is_flag(name) or any(form.fullmatch("".join(_words(name))) for form in forms)


def means_bad(flag: str) -> bool:
    """Whether a flag says in plain words that a value is not to be used."""
    words = _words(flag)
    return any(map(_BAD.fullmatch, words)) and not any(map(_NOT_BAD.fullmatch, words))


def is_wanted(text: str, wanted: Any) -> bool:
    """Whether a cell meets a condition of `where`: a value, or a list of values."""
    return any(
        _equals(text, own) for own in (wanted if isinstance(wanted, list | tuple) else [wanted])
    )


def _equals(text: str, wanted: Any) -> bool:
    own = as_text(wanted)
    if re.fullmatch(r"-?\d+(\.\d+)? -?\d+(\.\d+)?", f"{text} {own}"):
        return float(text) == float(own)
    return text.casefold() == own.casefold()


def _kinds(table: Table, column: int) -> list[str]:
    return sorted(set(table.body.column(column)[0]) - {""})


def _where(table: Table, column: int, wanted: Any) -> Table:
    keep = table.body.rows_where(column, lambda text: is_wanted(text, wanted))
    if not keep.any():
        raise NotWanted(
            f"{table.body.source} has no row where {table.names[column]} is "
            f"{wanted}. It has {some_of(_kinds(table, column), 12)}."
        )
    return table.with_rows(keep)


def _with(options: ReadOptions, name: str, value: Any) -> str:
    """The setting `where`, with one more condition, as it would be written."""
    pairs = {**options.where, name: value}.items()
    return "`where: {" + ", ".join(f"{key}: {own!r}" for key, own in pairs) + "}`"


def _role(table: Table, column: int, is_wide: bool) -> str | None:
    """`quantity`, `unit`, or empty for another column whose rows must agree; else None."""
    name = simplified(table.names[column])
    if not (_QUANTITY.fullmatch(name) or _VARIANT.fullmatch(name) or name in _KINDS):
        return None
    kinds = _kinds(table, column)
    if is_wide and len(kinds) > len(table.body.codes) / 2 and table.has_numbers(column):
        return None
    if name in _KINDS:
        return "quantity" if kinds and all(map(is_quantity_name, kinds)) else None
    # A unit may be a region, and a duration that of each flood.
    if name.startswith("u"):
        return "unit" if any(map(units.parse_unit, kinds)) else None
    if name == "duration" and all(map(is_number, kinds)):
        return None
    return "quantity" if _QUANTITY.fullmatch(name) else ""


def select_rows(
    table: Table, options: ReadOptions, is_wide: bool
) -> tuple[list[Table], dict[int, str]]:
    """The rows that `where` and `variable` ask for, which must be of one quantity.

    Returns
    -------
    Those rows, as a table for each unit, and the columns that only serve to choose them, each with
    its role: `quantity`, `unit`, or none.
    """
    roles = {}
    for name, wanted in options.where.items():
        if (column := column_named(table.names, name)) is None:
            raise InputError(
                f"{table.header.place(0)}: `where` names the column {name}, but the columns are "
                f"{some_of(table.names, 20)}."
            )
        table, roles[column] = _where(table, column, wanted), ""
    for column, name in enumerate(table.names[:200]):
        if (role := _role(table, column, is_wide)) is None:
            continue
        if role == "quantity" and options.variable is not None and column not in roles:
            table = _where(table, column, options.variable)
        kinds = _kinds(table, column)
        is_mixed = role != "unit" and len({kind.casefold() for kind in kinds}) > 1
        if is_mixed and column not in roles:
            raise InputError(
                f"{table.body.source} mixes quantities: {name} is {some_of(kinds, 12)}. Choose "
                f"one, as in {_with(options, name, kinds[0])}."
            )
        roles[column] = "" if is_mixed else role
    if (column := next((own for own in roles if roles[own] == "unit"), None)) is None:
        return [table], roles
    texts, index = table.body.column(column)
    return [table.with_rows(index == number) for number in range(len(texts))], roles


def flag_columns(names: list[str], value_name: str) -> list[int]:
    """The columns of flags that are about these values, or about a whole row."""
    own = {meaning(word) for word in _words(value_name)}
    others = {meaning(word) for name in names if not is_qualifier(name) for word in _words(name)}
    found = []
    for index, name in enumerate(names):
        about = {meaning(word) for word in _words(name) if not _FLAG.fullmatch(word)} - {""}
        is_about_other = not about & own and (
            about & others
            or any(map(is_quantity_name, about))
            or about & {"m", "s", "source", "measurement"}
        )
        is_flag = _is_flag(name) and (about & own or "cd" not in _words(name))
        if name != value_name and (
            (is_flag and not is_about_other) or name.casefold() == f"q_{value_name}".casefold()
        ):
            found.append(index)
    return found


def flagged_site(name: str) -> str | None:
    """The site whose flags a wide table's column would hold, going by its name."""
    match = re.fullmatch(rf"(.+?)[ _.-](?:{_FLAG.pattern})", name, re.IGNORECASE)
    return match[1] if match else None


def unknown_flags(
    table: Table, column: int, has_value: np.ndarray, options: ReadOptions, remarks: list[str]
) -> np.ndarray:
    """The rows that fail by flags with no description. Codes that could mean anything stop."""
    name, words = table.names[column], _words(table.names[column])
    if column_named([str(key) for key in options.where], name) is not None:
        return np.zeros(len(has_value), dtype=bool)
    kinds, index = table.body.take(has_value, [column]).column(0)
    bad = set(filter(means_bad, kinds))
    if words[-1].endswith("valid"):
        return table.body.rows_where(
            column, lambda text: text in bad or re.fullmatch(r"(?i)0(\.0)?|f|false|no?", text)
        )
    if "qflag" in "".join(words) and "" in kinds:
        # As in GHCN-Daily, each letter stands for a failed check.
        bad |= {kind for kind in kinds if len(kind) == 1 and kind.isalpha()}
    others = [kind for kind in kinds[np.argsort(-np.bincount(index))] if kind not in bad]
    good = [
        k
        for k in others
        if is_missing(k, options) or all(map(_HARMLESS.fullmatch, _words(k) or [k]))
    ]
    # A status is as often the station's as the value's.
    unclear = [kind for kind in others if kind not in good and words != ["status"]]
    if unclear and len(others) > 1:
        raise InputError(
            f"{table.body.source}: the flags in {name} are {some_of(list(map(repr, others)), 12)}, "
            f"and it is not known what {unclear[-1]!r} means. List all those of good values, as "
            f"in {_with(options, name, good or others[:1])}."
        )
    remarks += [f"all values have the flag {kind!r} in {name}, and were kept." for kind in unclear]
    return table.body.rows_where(column, bad.__contains__)


def _over_several_days(table: Table, column: int, times: Times) -> np.ndarray:
    """The totals over several days, if this is a column that gives most values one day, or none."""
    name = "".join(_words(table.names[column]))
    share = 0.5 if _SURELY_DAYS.fullmatch(name) else 0.0
    if _PERHAPS_DAYS.fullmatch(name) and np.isin(times.seconds + DAY, times.seconds).mean() > 0.5:
        share = 0.1
    if times.calendar is None or not share:
        return np.zeros(len(times.year), dtype=bool)
    longer = table.body.rows_where(
        column, lambda t: is_number(t) and not re.fullmatch(r"0*[01]([.,]0*)?", t)
    )
    return longer & (longer.mean() < share)


def drop(values: np.ndarray, rows: np.ndarray, why: str, tallies: Counter[str]) -> None:
    """Make the values in these rows missing, and count them."""
    tallies[f"dropped, because they {why}"] += int(np.isfinite(values[rows]).sum())
    values[rows] = np.nan


def drop_flagged(
    table: Table,
    column: int,
    values: np.ndarray,
    times: Times,
    options: ReadOptions,
    tallies: Counter[str],
    remarks: list[str],
) -> None:
    """Make those `values` of a column missing that other columns disqualify, and count them."""
    provider, name = table.body.provider, table.names[column]
    vouched = {column_named(table.names, key) for key in options.where}
    for flag in provider.flags:
        form = re.compile(flag.column.replace("{value}", re.escape(name)), re.IGNORECASE)
        for other in {i for i, own in enumerate(table.names) if form.fullmatch(own)} - vouched:
            rows = table.body.rows_where(other, re.compile(flag.cells).search)
            if flag.drops:
                drop(values, rows, flag.meaning, tallies)
            else:
                tallies[f"kept, though they {flag.meaning}"] += int(np.isfinite(values[rows]).sum())
    for other in [] if provider.name else flag_columns(table.names, name):
        rows = unknown_flags(table, other, np.isfinite(values), options, remarks)
        drop(values, rows, f"are flagged in {table.names[other]}", tallies)
    for other in set(range(len(table.names))) - {column, *vouched}:
        drop(values, _over_several_days(table, other, times), "cover several days", tallies)
