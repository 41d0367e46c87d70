"""Columns that say what a value is, or whether it can be trusted."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ebfcore.errors import InputError, NotWanted
from ebfcore.io import units
from ebfcore.io.providers.description import HISTORIC
from ebfcore.io.quantities import canonical_name, is_quantity_name, letters_of
from ebfcore.io.remarks import some_of
from ebfcore.io.tables.cells import as_text
from ebfcore.io.tables.headers import Table, column_named, simplified
from ebfcore.io.tables.numbers import is_missing, is_number
from ebfcore.io.times import DAY, Times
from ebfcore.settings.durations import hours_in
from ebfcore.settings.reading import ReadOptions

_SURELY_DAYS = re.compile(r"(?!.*(dry|wet))(?=.*(period|accum))(?=.*days).*|dapr")
_PERHAPS_DAYS = re.compile(
    r"period|(n|no|num|number|total|obs)?(of)?days(covered|count|in\w+|of(obs|rec)\w*)?|daycount"
)
_QUANTITY = re.compile(
    r"(element|elem|param|parameter|parm|variable|datatype|quantity)(code|cd|id|name)?"
)
# The roles of the columns by which a table is split.
_SPLITTING = ("unit", "duration")
_KINDS = ("type", "kind", "var", "measure", "series")
_VARIANT = re.compile(r"duration|statistic(id)?|statcd|units?(ofmeasure(ment)?|name)?|uom")
_FLAG = re.compile(
    r"q?flags?|q[ac](flag|code)?|quality(flag|code)?|qualifiers?|status|attributes|(is)?valid|cd"
)
_BAD = re.compile(
    r"bad|suspect|suspicious|doubtful|fail(ed)?|invalid|reject(ed)?|error|erroneous|missing|wrong"
)
_NOT_BAD = re.compile(r"no|not|pass(ed)?|ok|good")
_HARMLESS = re.compile(
    r"0|ok|good|very|excellent|fair|valid(ated)?|pass(ed)?|checked|verified|final|data|quality|"
    r"a|approved|p|provisional|e|estimated|t|trace|probably|value|values|raw|original|observed|"
    r"measured|unchecked|preliminary|corrected|interpolated|qc"
)
_CLEARED = re.compile(
    r"(qc |quality )?not (evaluated|checked|tested|applied)|no (qc( performed)?|errors?|flags?)|"
    r"(?!.*\b(no|not|fail))(.* )?(pass(ed)?|ok|good)( .*)?"
)


def is_named_for_days(name: str) -> bool:
    """Whether a column's name is that of the days that a total covers."""
    return any(form.fullmatch(letters_of(name)) for form in (_SURELY_DAYS, _PERHAPS_DAYS))


def _counts(table: Table, column: int, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
    """The numbers in some rows of a column, with 0 for anything else."""
    texts, index = table.body.take(rows, [column]).column(0)
    plain = [text.replace(",", ".") if is_number(text) else "" for text in texts]
    return np.array([float(t) if re.fullmatch(r"\d+\.?\d*", t) else 0.0 for t in plain])[index]


def _steps_since_last_value(sites: np.ndarray, times: Times, values: np.ndarray) -> np.ndarray:
    """For each row with a value, the time steps since its site's last one; else 0."""
    rows = np.flatnonzero(np.isfinite(values))
    if (np.diff(times.seconds) <= 0).any() or sites.any():
        rows = rows[np.lexsort((times.seconds[rows], sites[rows]))]
    gaps = np.diff(times.seconds[rows]) * (np.diff(sites[rows]) == 0)
    steps = np.zeros(len(values))
    if (gaps > 0).any():
        steps[rows[1:]] = gaps / np.median(gaps[gaps > 0])
    return steps


def rows_over_several_steps(
    table: Table, columns: list[int], sites: np.ndarray, times: Times, values: np.ndarray
) -> np.ndarray:
    """A mask of the rows whose `values` are totals over several steps, as one of `columns` says.

    Such a column gives most rows one step or none. It is known by its name, or else because each
    larger number in it is the length of the gap that its row ends. `sites` is each row's index.
    """
    found = np.zeros(len(values), dtype=bool)
    if times.calendar is None:
        return found
    unnamed = [i for i in columns if not is_named_for_days(table.names[i])]
    for column in set(columns) - set(unnamed):
        longer = _counts(table, column) > 1
        if _SURELY_DAYS.fullmatch(letters_of(table.names[column])):
            found |= longer & (longer.mean() < 0.5)
        elif np.isin(times.seconds + DAY, times.seconds).mean() > 0.5:
            found |= longer & (longer.mean() < 0.1)
    if unnamed and not table.body.provider.name:
        steps = _steps_since_last_value(sites, times, values)
        after_gap = np.flatnonzero(steps > 1)
        for column in unnamed:
            if (_counts(table, column, after_gap) == steps[after_gap]).any():
                counts = _counts(table, column)
                longer = (counts > 1) & (steps > 0)
                found |= longer & (longer.mean() < 0.5 and (counts == steps)[longer].mean() > 0.8)
    return found


def _words(text: str) -> list[str]:
    """The words of a text in lower case, split at punctuation and within camelCase."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())


def _is_flag(name: str) -> bool:
    """Whether a column's name has a word such as `flag`, `quality` or `qc`."""
    return any(map(_FLAG.fullmatch, _words(name)))


def is_qualifier(name: str) -> bool:
    """Whether a column's name is that of a flag, a period, a unit or the like."""
    is_kind = any(form.fullmatch("".join(_words(name))) for form in (_QUANTITY, _VARIANT))
    return is_kind or _is_flag(name) or is_named_for_days(name)


def means_bad(flag: str) -> bool:
    """Whether a flag says in plain words that a value is not to be used."""
    words = _words(flag)
    return any(map(_BAD.fullmatch, words)) and not any(map(_NOT_BAD.fullmatch, words))


def means_harmless(flag: str) -> bool:
    """Whether a flag says in plain words that a value is good, estimated or not yet checked."""
    words = _words(flag) or [flag]
    return all(map(_HARMLESS.fullmatch, words)) or bool(_CLEARED.fullmatch(" ".join(words)))


def unclear_flag_error(
    source: str, name: str, flags: list[str], good: list[str], options: ReadOptions
) -> InputError:
    """The error for a column or variable `name` with some `flags` that are not known as `good`."""
    unclear = [flag for flag in flags if flag not in good]
    return InputError(
        f"{source}: the flags in {name} are {some_of(list(map(repr, flags)), 12)}, and it is not "
        f"known what {unclear[-1]!r} means. List all those of good values, as in "
        f"{_where_setting(options, name, good or flags[:1])}."
    )


def is_wanted(text: str, wanted: Any) -> bool:
    """Whether a cell equals a value, or one of a list: as numbers, or else in any letter case."""
    if isinstance(wanted, list | tuple):
        return any(is_wanted(text, value) for value in wanted)
    wanted_text = as_text(wanted)
    if re.fullmatch(r"-?\d+(\.\d+)? -?\d+(\.\d+)?", f"{text} {wanted_text}"):
        return float(text) == float(wanted_text)
    return text.casefold() == wanted_text.casefold()


def _distinct_values(table: Table, column: int) -> list[str]:
    """A column's distinct texts, sorted, without the empty one."""
    return sorted(set(table.body.column(column)[0]) - {""})


def _filter_rows(table: Table, column: int, wanted: Any) -> Table:
    """The table's rows whose cell in a column is `wanted`. Raises NotWanted if there are none."""
    keep = table.body.rows_where(column, lambda text: is_wanted(text, wanted))
    if not keep.any():
        raise NotWanted(
            f"{table.body.source} has no row where {table.names[column]} is "
            f"{wanted}. It has {some_of(_distinct_values(table, column), 12)}."
        )
    return table.with_rows(keep)


def _where_setting(options: ReadOptions, name: str, value: Any) -> str:
    """The user's setting `where` with the condition `name: value` added, as text."""
    pairs = {**options.where, name: value}.items()
    return "`where: {" + ", ".join(f"{key}: {wanted!r}" for key, wanted in pairs) + "}`"


def duration_in(name: str, cell: str) -> float:
    """The hours in a `cell` of the column of durations `name`, which may have the unit; else 0."""
    return hours_in(cell) or hours_in(cell + re.sub(r"(?i)duration|\W|_", "", name))


def _has_durations(table: Table, column: int) -> bool:
    """Whether a column gives the window of each maximum, and not, say, how long a flood lasted."""
    name = table.names[column]
    if table.options.daily or not re.fullmatch(r"(?i)duration\W*_?[a-z]*\W*", name):
        return False
    kinds = _distinct_values(table, column)
    has_unit = bool(kinds) and all(duration_in(name, kind) for kind in kinds)
    if has_unit and (len(kinds) == 1 or any(map(hours_in, kinds))):
        return True
    if len(kinds) < 2 or not all(map(is_number, kinds)):
        return False
    keys = sorted(table.columns_of("site", "year", "time", "month", "day"))
    repeats = pd.DataFrame(table.body.texts[table.body.codes[:, keys]]).duplicated().any()
    if repeats and not has_unit:
        raise InputError(
            f"{table.header.place(0)}: the column {name} has {some_of(sorted(kinds, key=len), 6)} "
            "with no unit. Name it duration (min), duration (h) or duration (d)."
        )
    return bool(repeats)


def _qualifier_role(table: Table, column: int) -> str | None:
    """How a column qualifies the values, going by its name and its cells.

    It is "quantity" if it names what is measured, "unit" or "duration" if it gives that, and "" for
    another column whose rows must agree, such as a statistic. It is None for an ordinary column.
    """
    name = simplified(table.names[column])
    if _has_durations(table, column):
        return "duration"
    if not (_QUANTITY.fullmatch(name) or _VARIANT.fullmatch(name) or name in _KINDS):
        return None
    kinds = _distinct_values(table, column)
    may_be_site = table.layout == "wide" and len(kinds) > len(table.body.codes) / 2
    if may_be_site and table.has_numbers(column):
        return None
    if name in _KINDS:
        return "quantity" if kinds and all(map(is_quantity_name, kinds)) else None
    # A unit may be a region, and a duration that of each flood.
    if name.startswith("u"):
        return "unit" if any(map(units.parse_unit, kinds)) else None
    if name == "duration" and all(map(is_number, kinds)):
        return None
    return "quantity" if _QUANTITY.fullmatch(name) else ""


def _flags_one_site(table: Table, column: int) -> bool:
    """Whether a column has the flags of one site of a wide table, and so none of a whole row."""
    options, site = table.options, flagged_site(table.names[column])
    is_series = options.variable or "value" in options.columns or is_quantity_name(site or "")
    return table.layout == "wide" and site in table.names and not is_series


def select_rows(table: Table) -> list[Table]:
    """Keep the rows that `where` and `variable` ask for, which must be of one quantity.

    Returns a table for each unit and duration. Its `roles` have the `_qualifier_role` of each
    column that only served to choose the rows.
    """
    options, roles = table.options, {}
    for name, wanted in options.where.items():
        if (column := column_named(table.names, name)) is None:
            raise InputError(
                f"{table.header.place(0)}: `where` names the column {name}, but the columns are "
                f"{some_of(table.names, 20)}."
            )
        if not _flags_one_site(table, column):
            table = _filter_rows(table, column, wanted)
            roles[column] = ""
    for column, name in enumerate(table.names[:200]):
        if (role := _qualifier_role(table, column)) is None:
            continue
        if role == "quantity" and options.variable is not None and column not in roles:
            table = _filter_rows(table, column, options.variable)
        kinds = _distinct_values(table, column)
        is_mixed = role not in _SPLITTING and len({kind.casefold() for kind in kinds}) > 1
        if is_mixed and column not in roles:
            raise InputError(
                f"{table.body.source} mixes quantities: {name} is {some_of(kinds, 12)}. Choose "
                f"one, as in {_where_setting(options, name, kinds[0])}."
            )
        roles[column] = "" if is_mixed else role
    tables = [replace(table, roles=roles)]
    for column in (i for i in roles if roles[i] in _SPLITTING):
        if roles[column] == "duration":
            table.check_filled(column, "duration")
        indices = [(part, part.body.column(column)[1]) for part in tables]
        tables = [part.with_rows(at == n) for part, at in indices for n in range(at.max() + 1)]
    return tables


def flag_columns(names: list[str], value_name: str) -> list[int]:
    """The indices of the flag columns that are about the column `value_name`, or a whole row."""
    value_words = {canonical_name(word) for word in _words(value_name)}
    table_words = {
        canonical_name(word) for name in names if not is_qualifier(name) for word in _words(name)
    }
    found = []
    for index, name in enumerate(names):
        about = {canonical_name(word) for word in _words(name) if not _FLAG.fullmatch(word)} - {""}
        is_about_other = not about & value_words and (
            about & table_words
            or any(map(is_quantity_name, about))
            or about & {"m", "s", "source", "measurement"}
        )
        is_flag = _is_flag(name) and (about & value_words or "cd" not in _words(name))
        if name != value_name and (
            (is_flag and not is_about_other) or name.casefold() == f"q_{value_name}".casefold()
        ):
            found.append(index)
    return found


def flagged_site(name: str) -> str | None:
    """The site whose flags a wide table's column would hold, as `s01_flag` does; else None."""
    match = re.fullmatch(rf"(.+?)[ _.-](?:{_FLAG.pattern})", name, re.IGNORECASE)
    return match[1] if match else None


def rows_flagged_bad(table: Table, column: int, has_value: np.ndarray) -> np.ndarray:
    """A mask of the rows that are marked bad in a flag column that no provider describes.

    Flags are judged by their words, in the rows that `has_value` marks. A code of unknown meaning
    raises InputError, unless it is the only one that is not bad. For a column named in `where`, the
    rows are those with other flags.
    """
    options = table.options
    name = table.names[column]
    words = _words(name)
    if (key := column_named(list(options.where), name)) is not None:
        wanted = list(options.where.values())[key]
        return ~table.body.rows_where(column, lambda text: is_wanted(text, wanted))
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
    good = [kind for kind in others if is_missing(kind, options) or means_harmless(kind)]
    count = dict(zip(kinds, np.bincount(index), strict=True))
    # "Approved" is a state, and no exception: a rare A among blanks may be "accumulated".
    good = [kind for kind in good if kind.upper() != "A" or 4 * count[kind] > count.get("", 0)]
    # A status is as often the station's as the value's.
    unclear = [kind for kind in others if kind not in good and words != ["status"]]
    if unclear and len(others) > 1:
        raise unclear_flag_error(table.body.source, name, others, good, options)
    if unclear:
        table.remarks.append(f"all values have the flag {unclear[0]!r} in {name}, and were kept.")
    return table.body.rows_where(column, bad.__contains__)


def drop(values: np.ndarray, rows: np.ndarray, why: str, tallies: Counter[str]) -> None:
    """Set `values[rows]` to NaN in place, and count the lost values in `tallies` under `why`."""
    tallies[f"dropped, because they {why}"] += int(np.isfinite(values[rows]).sum())
    values[rows] = np.nan


def drop_flagged(
    table: Table, column: int, values: np.ndarray, tallies: Counter[str]
) -> list[tuple[str, np.ndarray]]:
    """Set to NaN the `values` of a column that are flagged bad, and count them in `tallies`.

    It works in place. A provider's flags drop nothing if their column is named in `where`. Returns
    each kind of mark, with the values that have it and NaN in other rows.
    """
    provider = table.body.provider
    name = table.names[column]
    in_where = {column_named(table.names, key) for key in table.options.where}
    unknown = [] if provider.name else flag_columns(table.names, name)
    historic = [HISTORIC._replace(column=re.escape(table.names[other])) for other in unknown]
    marked = []
    for flag in [*provider.flags, *historic]:
        form = flag.column.replace("{value}", re.escape(units.split_unit(name)[0]))
        for other, heading in enumerate(table.names):
            if other in in_where or not re.fullmatch(form, heading, re.IGNORECASE):
                continue
            rows = table.body.rows_where(other, re.compile(flag.cells).search)
            if flag.mark and rows.any():
                marked.append((flag.mark, np.where(rows, values, np.nan)))
            if flag.drops:
                drop(values, rows, flag.meaning, tallies)
            else:
                tallies[f"kept, though they {flag.meaning}"] += int(np.isfinite(values[rows]).sum())
    for other in unknown:
        rows = rows_flagged_bad(table, other, np.isfinite(values))
        drop(values, rows, f"are flagged in {table.names[other]}", tallies)
    return marked
