"""Which columns of a file of sites hold the ids, the covariates and any presences."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from ebfcore.errors import InputError
from ebfcore.io.tables import headers
from ebfcore.io.tables.numbers import is_missing, is_number
from ebfcore.settings.reading import ReadOptions

ZERO_OR_ONE = "Write 1 for a presence and 0 for an absence, and leave unsurveyed sites empty."


def _id_column(names: list[str], free: list[int], options: ReadOptions) -> int | None:
    """The index of the column of site ids, or None. `free` are the columns with no other use.

    If none is named for sites, it is the only one of `free`, or the first if that has no name.
    """
    if (column := headers.find_column(names, "site", options)) is not None:
        return column
    free = [index for index in free if index != headers.find_column(names, "elevation", options)]
    return free[0] if len(free) == 1 or (free and names[free[0]] == "") else None


def _covariate_columns(names: list[str], wanted: Sequence[str], source: str) -> list[int]:
    """The index in `names` of each `wanted` name, which must occur once, in any letter case."""
    folded = [name.strip().casefold() for name in names]
    for name in wanted:
        if folded.count(name.casefold()) != 1:
            raise InputError(
                f"{source} needs one column {name}, which the config names. It has {names}."
            )
    return [folded.index(name.casefold()) for name in wanted]


def _presence_column(names: list[str], others: list[int], source: str, options: ReadOptions) -> int:
    """The index of the column of presences and absences.

    It is the one named by `columns: {value: ...}`. Otherwise, among the unused columns `others`, it
    is the only one with a usual name, or with any name.
    """
    usual = [
        index
        for index in others
        if headers.find_column([names[index]], "presence", options) is not None
    ]
    if wanted := options.columns.get("value"):
        return _covariate_columns(names, [wanted], source)[0]
    if len(candidates := usual or [index for index in others if names[index]]) != 1:
        raise InputError(
            f"{source}: cannot tell which of {names} holds presence and absence. Name it in "
            "`columns: {value: ...}`."
        )
    return candidates[0]


class Columns(NamedTuple):
    """Column indices: of the site ids, if any, and of the presences and covariates to read."""

    site: int | None
    numbers: list[int]


class Wanted(NamedTuple):
    """What to read of a file of sites, besides the positions.

    With `presences`, the first column of `Sites.covariates` holds the presences and absences.
    Those rows need no ids, and nor do any without `needs_ids`: they are then numbered.
    """

    covariates: Sequence[str] = ()
    presences: bool = False
    needs_ids: bool = True


def find_columns(
    names: list[str], others: list[int], source: str, options: ReadOptions, wanted: Wanted
) -> Columns:
    """Find the ids and what is `wanted` among a site file's columns.

    `others` are the indices of the `names` that are no coordinates.
    """
    numbers = _covariate_columns(names, wanted.covariates, source)
    free = [index for index in others if index not in numbers]
    if wanted.presences:
        site = headers.find_column(names, "site", options)
        free = [index for index in free if index != site]
        return Columns(site, [_presence_column(names, free, source, options), *numbers])
    if (site := _id_column(names, free, options)) is None and wanted.needs_ids:
        raise InputError(
            f"{source}: cannot tell which of {names} holds the site ids. Name it site, or set "
            "`columns: {site: ...}`."
        )
    return Columns(site, numbers)


def check_no_words(texts: Iterable[str], place: Callable[[int], str], options: ReadOptions) -> None:
    """Raise InputError if a cell of a column of presences is neither a number nor a gap.

    `place` gives the file and row of a cell's index.
    """
    for row, text in enumerate(texts):
        if not (is_number(text) or is_missing(text, options)):
            raise InputError(f"{place(row)} has the value {text!r}. {ZERO_OR_ONE}")
