"""The columns of a file of sites: which hold the ids, the covariates and the coordinates."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from ebfcore.errors import InputError
from ebfcore.io.tables.headers import find_column, simplified
from ebfcore.io.tables.numbers import is_missing, is_number
from ebfcore.settings.reading import ReadOptions

_NAMES_A_GAUGE = re.compile(
    r".*(station|stn|site|gauge|gage|location|climate)(id|ident|no|nr|num|code).*"
)
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW+-]?) *{_PART}(?:[°od: ]+{_PART}(?:['\u2032\u2019m: ]+{_PART})?)?"
    r"[°o'\"\u2032\u2019\u201d ]*([NSEW]?)"
)
ZERO_OR_ONE = "Write 1 for a presence and 0 for an absence, and leave unsurveyed sites empty."


def names_a_gauge(name: str) -> bool:
    """Whether a name is plainly that of a gauge's id, such as `station_no` or `Climate ID`."""
    return bool(_NAMES_A_GAUGE.fullmatch(simplified(name)))


def id_names(names: Sequence[str], options: ReadOptions) -> list[str]:
    """Those of the `names` that suit site ids, the most usual first; or the one in `columns`."""
    found: list[str] = []
    rest = list(names)
    while (column := find_column(rest, "site", options)) is not None:
        found.append(rest.pop(column))
        if found[0].casefold() == options.columns.get("site", "").strip().casefold():
            return found
    return found + list(filter(names_a_gauge, rest))


def most_listed(candidates: Mapping[str, Sequence[str]], options: ReadOptions) -> str | None:
    """The first candidate with the largest share of its ids in the file of sites, if over half."""
    shares = {
        name: sum(map(options.lists, ids)) / max(len(ids), 1) for name, ids in candidates.items()
    }
    return max(
        (name for name in shares if shares[name] > 0.5), key=shares.__getitem__, default=None
    )


def to_degrees(text: str) -> float | None:
    """The angle in a text such as +50:13:12 or 9°18'W; None for a plain number, or no angle."""
    match = _ANGLE.fullmatch(unicodedata.normalize("NFKC", text).replace("\u2212", "-"))
    if match is None or re.fullmatch(r"[\d.,+-]+", text):
        return None
    before, *parts, after = match.groups("0")
    degrees, minutes, seconds = (float(part.replace(",", ".")) for part in parts)
    if max(minutes, seconds) > 60 or (before and after):
        return None
    sign = -1 if before + after in ("-", "S", "W") else 1
    return sign * (degrees + minutes / 60 + seconds / 3600)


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
    usual = [i for i in others if find_column([names[i]], "presence", options) is not None]
    if wanted := options.columns.get("value"):
        return _covariate_columns(names, [wanted], source)[0]
    if len(candidates := usual or [index for index in others if names[index]]) != 1:
        raise InputError(
            f"{source}: cannot tell which of {names} holds presence and absence. Name it in "
            "`columns: {value: ...}`."
        )
    return candidates[0]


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
) -> tuple[int | None, list[int]]:
    """The index of a site file's column of ids, if any, and the indices of what is `wanted`.

    `others` are the indices of the `names` that are no coordinates.
    """
    numbers = _covariate_columns(names, wanted.covariates, source)
    free = [index for index in others if index not in numbers]
    site = find_column(names, "site", options)
    if wanted.presences:
        free = [index for index in free if index != site]
        return site, [_presence_column(names, free, source, options), *numbers]
    free = [index for index in free if index != find_column(names, "elevation", options)]
    # With no name for sites, it is the only free column, or the first if that has no name.
    if site is None and free and (len(free) == 1 or names[free[0]] == ""):
        site = free[0]
    if site is None and wanted.needs_ids:
        raise InputError(
            f"{source}: cannot tell which of {names} holds the site ids. Name it site, or set "
            "`columns: {site: ...}`."
        )
    return site, numbers


def check_no_words(texts: Iterable[str], place: Callable[[int], str], options: ReadOptions) -> None:
    """Raise InputError if a cell of a column of presences is neither a number nor a gap.

    `place` gives the file and row of a cell's index.
    """
    for row, text in enumerate(texts):
        if not (is_number(text) or is_missing(text, options)):
            raise InputError(f"{place(row)} has the value {text!r}. {ZERO_OR_ONE}")
