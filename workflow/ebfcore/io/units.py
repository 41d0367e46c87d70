"""Units of measure as files spell them. UDUNITS parses and converts them."""

import re
import unicodedata
from functools import lru_cache
from typing import Any, NamedTuple


class Unit(NamedTuple):
    """A value in this unit is `scale * value + offset` in the SI unit of its `kind`."""

    kind: str
    scale: float
    offset: float
    udunits_spelling: str


# Each SI unit with its kind, and its factor. A kilogram of water on a square metre is 1 mm deep.
_KINDS = {
    "m": ("length", 1.0),
    "kg m-2": ("length", 1e-3),
    "m s-1": ("length/time", 1.0),
    "kg m-2 s-1": ("length/time", 1e-3),
    "m3": ("volume", 1.0),
    "m3 s-1": ("volume/time", 1.0),
    "K": ("temperature", 1.0),
    "Pa": ("pressure", 1.0),
}
# Beyond these metres, a word such as `am` or `pc` is no unit of length.
_LENGTHS = (1e-5, 2e3)
_TIME = r"(?:s|sec|seconds?|min|minutes?|h|hr|hours?|d|days?)"
# What UDUNITS lacks, or would take for something else. Each is a whole unit, in any letter case.
_SYNONYMS = {
    r"(deg(rees?)?|°)?[ _.]*(c|celsius)": "degC",
    r"(deg(rees?)?|°)?[ _.]*(f|fahrenheit)": "degF",
    r"(deg(rees?)?|°)?[ _.]*(k|kelvin)": "K",
    r"cfs|cusecs?|cubic[ _]?feet( per |/)sec(ond)?": "ft3/s",
    r"cms|cumecs?|cubic[ _]?met(re|er)s?( per |/)sec(ond)?": "m3/s",
    "mph": "mi/h",
    "kph": "km/h",
    "hpa|mb": "hPa",
    r"us[ _]?(ft|survey[ _]?f(oo|ee)t)|ftus": "US_survey_foot",
    r"m of water( equivalent)?": "m",
}
# UDUNITS reads l/s ha as l ha/s, and mm/24h as mm h/24.
_RESPELLINGS = {
    rf"^(mm|in|km|m3|ft3|m(?=s-1))({_TIME})(-1)?$": r"\1/\2",
    rf"(?<=[\w)])[ _]+(per[ _]+)?(?=\d*{_TIME}([ _.·/]|\*(?!\*)|$))": "/",
    rf"(/{_TIME})[ _.*·]+(ha|km2)$": r"\1/\2",
    rf"/ ?(\d+) ?({_TIME})$": r"/(\1 \2)",
    r"(?<=\d)(?=[a-z]+-\d)|(?<=^kg)(?=m)|(?<=kg)_|(?<=\d)_": " ",
}
_TENTHS = re.compile(r"^(0[.,]1|1/10|tenths?( of( an?)?)?)\s*", re.IGNORECASE)
_BRACKETED = re.compile(r"(.*?)\s*[(\[]((?:[^()\[\]]|\([^()]*\))+)[)\]]")


def _respelled(text: str) -> str:
    """A unit as people type it, in the spelling of UDUNITS."""
    for pattern, unit in _SYNONYMS.items():
        if re.fullmatch(pattern, text, re.IGNORECASE):
            return unit
    for pattern, replacement in _RESPELLINGS.items():
        text = re.sub(pattern, replacement, text)
    return text


def _udunit(text: str) -> Any:
    """The `cf_units.Unit` that a text spells, or None."""
    import cf_units

    try:
        with cf_units.suppress_errors():
            unit = cf_units.Unit(text)
    except ValueError:
        return None
    return None if unit.is_unknown() or unit.is_no_unit() else unit


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit | None:
    """The unit that a text such as `mm`, `l/(s ha)` or `0.1 °C` spells; None if it is unknown."""
    text = unicodedata.normalize("NFKC", text).strip().replace("\u2212", "-")
    text, is_tenths = _TENTHS.subn("", text)
    if not re.match(r"[^\W\d]|°", text):
        return None
    for spelling in map(_respelled, (text, text.casefold())):
        unit = _udunit(spelling)
        for si, (kind, factor) in _KINDS.items() if unit else ():
            # UDUNITS also converts a unit to its reciprocal.
            if (unit / _udunit(si)).is_dimensionless():
                offset = unit.convert(0.0, si)
                scale = factor * (unit.convert(1.0, si) - offset) / 10**is_tenths
                scale = round(scale, 12) if offset else scale
                if kind != "length" or _LENGTHS[0] <= scale <= _LENGTHS[1]:
                    return Unit(kind, scale, offset, "0.1 " * is_tenths + spelling)
    return None


def for_netcdf(text: str, is_difference: bool = False) -> str | None:
    """A unit as CF readers convert it rightly; None if UDUNITS does not know it.

    A difference of temperatures has no offset.
    """
    if (found := parse_unit(text)) is None:
        return text if _udunit(text) else None
    _, scale, offset, spelling = found
    if offset and is_difference:
        return "K" if scale == 1 else f"{scale:.12g} K"
    # UDUNITS drops the offset of 0.1 degC.
    is_scaled = offset and spelling.startswith("0.1 ")
    return f"{scale:.12g} K @ {offset / scale:.12g}" if is_scaled else spelling


def total_in_an_hour(text: str) -> tuple[float, str] | None:
    """What a rate of 1, such as mm/day, adds up to in an hour, and in which unit; else None."""
    if (found := parse_unit(text)) is None or not found.kind.endswith("/time"):
        return None
    above = re.split("[/ ]", found.udunits_spelling.removeprefix("0.1 "))[0]
    usual = "in" if above[:2].lower() == "in" else "mm"
    for name in [above, "m3"] if found.kind == "volume/time" else [usual]:
        if (total := parse_unit(name)) and found.kind.startswith(total.kind):
            return 3600 * found.scale / total.scale, name
    return None


def in_hours(text: str) -> float | None:
    """The hours in a unit of time, such as `minutes`; None for any other text."""
    unit = _udunit(text)
    return float(unit.convert(1.0, "h")) if unit and unit.is_time() else None


def split_unit(name: str) -> tuple[str, str]:
    """A column's name, such as `rain (mm)` or `rain_mm_h`, as its quantity and any unit."""
    if (match := _BRACKETED.fullmatch(name)) and not match[1].endswith("/"):
        return match[1], match[2].strip()
    for gap in re.finditer(r"(?<=[^_ ])[_ ]+", name):
        if found := parse_unit(rest := name[gap.end() :]):
            return name[: gap.start()], found.udunits_spelling if re.search("[_ ]", rest) else rest
    return name, ""


def conversion(source: str, target: str) -> tuple[float, float] | None:
    """The (factor, shift) for which `factor * value + shift` converts `source` to `target`.

    Returns None if two different units are not both known and of one kind.
    """
    old, new = parse_unit(source), parse_unit(target)
    if old is None or new is None or old.kind != new.kind:
        return (1.0, 0.0) if source.casefold().split() == target.casefold().split() else None
    return old.scale / new.scale, (old.offset - new.offset) / new.scale


def in_metres(text: str) -> float | None:
    """The length in metres of the unit that a text spells; None unless it is one of length."""
    unit = parse_unit(text)
    return unit.scale if unit and unit.kind == "length" else None
