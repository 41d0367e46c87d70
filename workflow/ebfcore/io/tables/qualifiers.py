"""Columns that say what a value is, or whether it can be trusted."""

import re
from collections import Counter
from typing import Any

import numpy as np

from ebfcore.errors import InputError, NotWanted
from ebfcore.io import units
from ebfcore.io.options import ReadOptions
from ebfcore.io.quantities import is_quantity_name
from ebfcore.io.remarks import some_of
from ebfcore.io.tables.cells import as_text
from ebfcore.io.tables.headers import Table, column_named, simplified
from ebfcore.io.tables.numbers import is_missing, is_number

_QUANTITY = re.compile(
    r"(element|elem|param|parameter|parm|variable|datatype|quantity)(code|cd|id|name)?"
)
_KINDS = ("type", "kind", "var", "measure", "series")
_VARIANT = re.compile(r"duration|statistic|statcd|units?")
_FLAG = r"(?:data)?(?:q?flags?|qc(?:flag|code)?|quality(?:flag|code)?|qualifiers?"
_FLAG += r"|status|attributes|(?:is)?valid)"
_DAYS = re.compile(r"(?=.*(period|accum|total))(?=.*days).*|period|n?days|dapr")
_BAD = re.compile(
    r"bad|suspect|suspicious|doubtful|fail(ed)?|invalid|reject(ed)?|error|erroneous|missing|wrong"
)
_HARMLESS = re.compile(
    r"0|ok|good|fair|valid(ated)?|pass(ed)?|checked|verified|final|a|approved|p|provisional|e|estimated|t|trace"
)


def is_qualifier(name: str) -> bool:
    """Whether a column's name is that of a flag, a period, a unit or the like."""
    letters = re.sub(r"[\W_]", "", name.casefold())
    is_flag = re.search(rf"{_FLAG}$|^{_FLAG}", letters) or name.casefold().endswith("_cd")
    return bool(is_flag or any(form.fullmatch(letters) for form in (_QUANTITY, _VARIANT, _DAYS)))


def means_bad(word: str) -> bool:
    """Whether a flag says in plain words that a value is not to be used."""
    return _BAD.fullmatch(word.casefold()) is not None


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


def select_rows(table: Table, options: ReadOptions, is_wide: bool) -> tuple[Table, dict[int, str]]:
    """The rows that `where` and `variable` ask for, which must be of one quantity.

    Returns
    -------
    Those rows, and the columns that only serve to choose them, each with its role: `quantity`,
    `unit`, or none.
    """
    roles = {}
    for name, wanted in options.where.items():
        if (column := column_named(table.names, name)) is None:
            raise InputError(
                f"{table.header.place(0)}: `where` names the column {name}, but the columns are "
                f"{some_of(table.names, 20)}."
            )
        table, roles[column] = _where(table, column, wanted), ""
    for column, name in enumerate(map(simplified, table.names[:200])):
        is_quantity = _QUANTITY.fullmatch(name) or (
            name in _KINDS and all(map(is_quantity_name, _kinds(table, column)))
        )
        role = "quantity" if is_quantity else "unit" * name.startswith("unit")
        if not (role == "quantity" or _VARIANT.fullmatch(name)) or (
            is_wide
            and len(_kinds(table, column)) > 0.5 * len(table.body.codes)
            and table.has_numbers(column)
        ):
            continue
        if role == "quantity" and options.variable is not None and column not in roles:
            table = _where(table, column, options.variable)
        kinds = _kinds(table, column)
        # A unit may be a region, and a duration that of each flood.
        if (role == "unit" and not any(map(units.parse_unit, kinds))) or (
            name == "duration" and len(kinds) > 12
        ):
            continue
        if len(kinds) > 1 and column not in roles:
            raise InputError(
                f"{table.body.source} mixes quantities: {table.names[column]} is "
                f"{some_of(kinds, 12)}. Choose one, as in "
                f"{_with(options, table.names[column], kinds[0])}."
            )
        roles[column] = role if len(kinds) == 1 else ""
    return table, roles


def flag_columns(names: list[str], value_name: str) -> list[int]:
    """The columns of flags that are about these values, or about a whole row."""
    own = "|".join(
        map(
            re.escape,
            {simplified(value_name), simplified(units.split_unit(value_name)[0]), "value"},
        )
    )
    form = re.compile(rf"(?:{own})?{_FLAG}|(?:{_FLAG}|q)(?:{own})|(?:{own})cd")
    return [
        i for i, name in enumerate(names) if name != value_name and form.fullmatch(simplified(name))
    ]


def flagged_site(name: str) -> str | None:
    """The site whose flags a wide table's column would hold, going by its name."""
    match = re.fullmatch(rf"(.+?)[ _.-]{_FLAG}", name, re.IGNORECASE)
    return match[1] if match else None


def unknown_flags(
    table: Table, column: int, has_value: np.ndarray, options: ReadOptions
) -> np.ndarray:
    """The rows that fail by flags with no description. Codes that could mean anything stop."""
    name = table.names[column]
    if column_named([str(key) for key in options.where], name) is not None:
        return np.zeros(len(has_value), dtype=bool)
    kinds = sorted(set(table.body.take(has_value, [column]).column(0)[0]))
    bad = {kind for kind in kinds if means_bad(kind)}
    if simplified(name).endswith("valid"):
        return table.body.rows_where(column, re.compile("(?i)0|f|false|n|no").fullmatch)
    if simplified(name).endswith("qflag"):
        # As in GHCN-Daily, each letter stands for a failed check.
        bad |= (
            {kind for kind in kinds if len(kind) == 1 and kind.isalpha()} if "" in kinds else set()
        )
    others = [kind for kind in kinds if kind not in bad]
    unclear = [
        k for k in others if not (_HARMLESS.fullmatch(k.casefold()) or is_missing(k, options))
    ]
    if unclear and len(others) > 1:
        raise InputError(
            f"{table.body.source}: the flags in {name} are "
            f"{some_of([repr(k) for k in others], 12)}, and it is not "
            f"known what {unclear[0]!r} means. List those of good values; "
            f"{_with(options, name, others)} keeps them all."
        )
    return table.body.rows_where(column, bad.__contains__)


def _over_several_days(table: Table, column: int) -> np.ndarray:
    """The totals over several days, in a column that gives most values one day, or none."""
    longer = table.body.rows_where(
        column, lambda t: is_number(t) and not re.fullmatch(r"0*[01]([.,]0*)?", t)
    )
    return longer & (longer.mean() < 0.5)


def drop(values: np.ndarray, rows: np.ndarray, why: str, tallies: Counter[str]) -> None:
    """Make the values in these rows missing, and count them."""
    tallies[f"dropped, because they {why}"] += int(np.isfinite(values[rows]).sum())
    values[rows] = np.nan


def drop_flagged(
    table: Table,
    column: int,
    values: np.ndarray,
    is_dated: bool,
    options: ReadOptions,
    tallies: Counter[str],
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
        rows = unknown_flags(table, other, np.isfinite(values), options)
        drop(values, rows, f"are flagged in {table.names[other]}", tallies)
    for other, own in enumerate(table.names):
        is_period = _DAYS.fullmatch(re.sub(r"[\W_]", "", own.casefold()))
        if is_period and is_dated and other not in {column, *vouched}:
            drop(values, _over_several_days(table, other), "cover several days", tallies)
