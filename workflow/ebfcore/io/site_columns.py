"""Which columns of a file of sites hold the ids, the covariates and any presences."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from ebfcore.errors import InputError
from ebfcore.io.options import ReadOptions
from ebfcore.io.tables import headers
from ebfcore.io.tables.numbers import is_missing, is_number

ZERO_OR_ONE = "Write 1 for a presence and 0 for an absence, and leave unsurveyed sites empty."


def _id_column(names: list[str], others: list[int], source: str, options: ReadOptions) -> int:
    column = headers.find_column(names, "site", options)
    if column is None and len(others) != 1 and not (others and names[others[0]] == ""):
        raise InputError(
            f"{source}: cannot tell which of {names} holds the site ids. Name it site, or set "
            "`columns: {site: ...}`."
        )
    return others[0] if column is None else column


def _covariate_columns(names: list[str], wanted: Sequence[str], source: str) -> list[int]:
    folded = [name.strip().casefold() for name in names]
    for name in wanted:
        if folded.count(name.casefold()) != 1:
            raise InputError(
                f"{source} needs one column {name}, which the config names. It has {names}."
            )
    return [folded.index(name.casefold()) for name in wanted]


def _presence_column(names: list[str], others: list[int], source: str, options: ReadOptions) -> int:
    """`others` are the columns that have no other use."""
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
    """Where the ids are, if anywhere, and the numbers that are wanted."""

    site: int | None
    numbers: list[int]


def find_columns(
    names: list[str],
    others: list[int],
    source: str,
    options: ReadOptions,
    covariates: Sequence[str],
    presences: bool,
) -> Columns:
    numbers = _covariate_columns(names, covariates, source)
    if not presences:
        return Columns(_id_column(names, others, source, options), numbers)
    site = headers.find_column(names, "site", options)
    free = [index for index in others if index not in (site, *numbers)]
    return Columns(site, [_presence_column(names, free, source, options), *numbers])


def check_no_words(texts: Iterable[str], place: Callable[[int], str], options: ReadOptions) -> None:
    for row, text in enumerate(texts):
        if not (is_number(text) or is_missing(text, options)):
            raise InputError(f"{place(row)} has the value {text!r}. {ZERO_OR_ONE}")
