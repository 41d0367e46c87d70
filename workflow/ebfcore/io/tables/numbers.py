"""Cells to numbers: decimal marks, spellings of "missing", and codes that pose as values."""

import re
import unicodedata

import numpy as np

from ebfcore.errors import InputError
from ebfcore.io.options import ReadOptions
from ebfcore.io.tables.cells import Cells

_MISSING_WORDS = {"", "na", "n/a", "n.a.", "nan", "null", "none", "missing", "#n/a", "<na>", "nd"}
_MISSING_WORDS |= {"-", "--", "---", "\u2013", "\u2014", ".", "?"}
_CERTAIN_CODES = [-999, -9999, -99999, -999.9, -9999.9, -999.99]
_POSSIBLE_CODES = [-99, -99.9, -99.99, -32767, -32768, 999, 999.9, 9999, 9999.9, 99999, 999999]
_HUGE = 1e19


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{thousands} ']\d{{3}})+|\d+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


_SPELLED_WITH = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _plain(text: str) -> str:
    if text.isascii():
        return text
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2019", "'")


def _parse(text: str, decimal: str) -> float:
    if not _SPELLED_WITH[decimal].fullmatch(text):
        return np.nan
    thousands = "," if decimal == "." else "."
    return float(re.sub(f"[{thousands} ']", "", text).replace(",", "."))


def is_number(text: str) -> bool:
    return any(pattern.fullmatch(_plain(text)) for pattern in _SPELLED_WITH.values())


def is_missing(text: str, options: ReadOptions) -> bool:
    """Whether a cell's text is a spelling of "missing" or one of the user's codes."""
    declared = {str(code).casefold() for code in options.missing or ()}
    return text.casefold() in _MISSING_WORDS or text.casefold() in declared


def declared_codes(options: ReadOptions) -> np.ndarray:
    """The numbers that the setting `missing` lists."""
    return np.array([_parse(str(code), ".") for code in options.missing or ()])


def _choose_decimal(cells: Cells, texts: dict[int, str]) -> str:
    marked = {code: text for code, text in texts.items() if "." in text or "," in text}
    proof: dict[str, int] = {}
    for code, text in marked.items():
        fits = [mark for mark, pattern in _SPELLED_WITH.items() if pattern.fullmatch(text)]
        if len(fits) == 1:
            proof.setdefault(fits[0], code)
    if len(proof) == 2:
        first, second = (f"{texts[code]} ({cells.place_of(code)})" for code in proof.values())
        raise InputError(f"Decimal marks are mixed: {first} and {second}. Use one throughout.")
    doubtful = [code for code, text in marked.items() if is_number(text)]
    if proof or not doubtful:
        return next(iter(proof), ".")
    # Only the likes of 1,234 are left. Among whole numbers, the mark may well group thousands.
    mark = "," if any("," in texts[code] for code in doubtful) else "."
    among_whole = any(text.isdigit() and int(text) > 0 for text in texts.values())
    if cells.delimiter == ";":
        if not among_whole:
            return mark
    elif mark == ".":
        return mark
    raise InputError(
        f"{cells.place_of(doubtful[0])}: the mark in {texts[doubtful[0]]} may be a decimal mark or "
        'may group thousands. Set `decimal` to "." or ",".'
    )


def to_numbers(cells: Cells, options: ReadOptions, missing_codes: bool = True) -> np.ndarray:
    """The numbers in a block of cells, with NaN where one is missing."""
    present = np.flatnonzero(np.bincount(cells.codes.ravel(), minlength=len(cells.texts)))
    numbers = cells.typed.copy()
    texts = {int(code): _plain(cells.texts[code]) for code in present[np.isnan(numbers[present])]}
    texts = {code: text for code, text in texts.items() if not is_missing(text, options)}
    decimal = options.decimal or _choose_decimal(cells, texts)
    for code, text in texts.items():
        numbers[code] = _parse(text, decimal)
    for code in present[~np.isfinite(numbers[present])]:
        if code in texts or np.isinf(numbers[code]):
            text = cells.texts[code]
            raise InputError(
                f"{cells.place_of(code)}: {text!r} is not a number. Correct it or, if it marks a "
                f"gap, set `missing: [{text!r}]`."
            )
    numbers[np.isin(numbers, declared_codes(options))] = np.nan
    suspect = undeclared_code(numbers[present], options) if missing_codes else None
    if suspect is not None:
        code = present[numbers[present] == suspect][0]
        raise undeclared_code_error(cells.place_of(code), suspect)
    return numbers[cells.codes]


def undeclared_code(values: np.ndarray, options: ReadOptions) -> float | None:
    """A value that looks like a code for "missing", unless `missing: []` rules that out."""
    if options.missing is not None and len(options.missing) == 0:
        return None
    for extreme in (np.fmin.reduce, np.fmax.reduce):
        value = float(extreme(values, axis=None, initial=np.nan))
        if abs(value) > _HUGE or np.isclose(value, _CERTAIN_CODES, rtol=1e-7).any():
            return value
        if np.isclose(value, _POSSIBLE_CODES, rtol=1e-7).any():
            others = np.abs(values[np.isfinite(values) & (values != value)])
            if others.size and abs(value) > 2 * others.max():
                return value
    return None


def undeclared_code_error(place: str, value: float) -> InputError:
    """The error for a value that looks like a missing code, but is not listed as one."""
    return InputError(
        f"{place}: {value:.7g} looks like a code for a missing value. If it is, add it to "
        f"`missing`, as in `missing: [{value:.7g}]`. If it is a real value, set `missing: []`."
    )
