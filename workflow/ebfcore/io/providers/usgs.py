"""The US Geological Survey's files: tab-separated (RDB), from its Water Data API, and WATSTORE."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ebfcore.errors import NotWanted
from ebfcore.io.providers.description import HISTORIC, Flag, Provider

_BOUND = "are only bounds on the true value"
# Each with its code in RDB and WATSTORE files, its words in the API's, and the rest of a `Flag`.
_PEAK_FLAGS = [
    ("3", "DAM.?FAIL", "come from a dam failure", True, ""),
    ("A", "YEAR", "have an uncertain year", True, ""),
    ("7", "HISTORIC", HISTORIC.meaning, True, HISTORIC.mark),
    ("O", "OPPORTUN", "are not from the systematic record", True, ""),
    ("1", "DAILYMEAN", "are daily means, and not instantaneous peaks", False, ""),
    ("[48]", "(LESS|GREATER).?THAN", _BOUND, False, ""),
    ("[56]", "REGULAT", "are affected by regulation", False, "regulated"),
    ("C", "URBAN", "are affected by land use", False, ""),
]
# WATSTORE gives degrees no sign, so the FIPS code of a Pacific territory must.
_EASTERN_STATES, _SOUTHERN_STATES = ("64", "66", "68", "69", "70"), ("60",)

PEAKS = Provider(
    "USGS peak flow",
    mark=r'agency_cd"?[\t,]"?site_no"?[\t,]"?peak_dt',
    values="peak_va",
    flags=[Flag("peak_cd", flag[0], *flag[2:]) for flag in _PEAK_FLAGS],
    units={"peak_va": "ft3/s", "(ag_)?gage_ht": "ft"},
    block="water_year",
)

SERIES = Provider(
    "USGS",
    mark=r"^agency_cd\tsite_no\tdatetime",
    # Each gauge's columns start with a number of their own, before the parameter and statistic.
    values=r"\d+_(\d{5}(?:_\d{5})?)",
    missing=["Ice", "Eqp", "Ssn", "Dis", "Bkw", "Rat", "Fld", "Mnt", "Pr", "***"],
    zeros=["ZFl", "Dry"],
    flags=[
        Flag("{value}_cd", "[<>]", _BOUND, drops=False),
        Flag("{value}_cd", "P", "are provisional", drops=False),
    ],
    units={"00060.*": "ft3/s", "00065.*": "ft", "00045.*": "in"},
)

API = Provider(
    "USGS Water Data",
    mark=r"^(?=.*\bmonitoring_location_(id|number)\b)(?=.*\b(parameter|agency)_code\b)",
    columns={"site": "monitoring_location_id", "lon": "x", "lat": "y"},
    values="value",
    flags=[
        Flag("qualifier", "(?i)(LESS|GREATER).?THAN", _BOUND, drops=False),
        Flag("approvals?_status", "(?i)provisional", "are provisional", drops=False),
    ],
)
API_PEAKS = replace(
    API,
    mark=API.mark + r"(?=.*\bwater_year\b)",
    flags=[Flag("qualifier", f"(?i){flag[1]}", *flag[2:]) for flag in _PEAK_FLAGS],
    block="water_year",
)


def _no_rows(source: str, lines: list[str]) -> Iterator[Sequence[str]]:
    """Raise NotWanted for the service's answer that a gauge has no data."""
    raise NotWanted(f"{source} says: {lines[0].strip()}.")


NOTHING = Provider("USGS", mark=r"\A\s*No (sites|data).* found", rows=_no_rows)


def _degrees(text: str, is_negative: bool) -> str:
    """Decimal degrees as text, from degrees, minutes and seconds in a row; empty if blank."""
    if not text.strip().isdigit():
        return ""
    parts = (text[:-4], text[-4:-2], text[-2:])
    angle = sum(int(part.strip() or 0) / 60**power for power, part in enumerate(parts))
    return f"{-angle if is_negative else angle:.6f}"


def _watstore_rows(source: str, lines: list[str]) -> Iterator[Sequence[str]]:
    """Yield a row for each peak (card 3), with its gauge's name (card N) and position (card H).

    Other lines give empty rows, so that messages have the file's row numbers.
    """
    cards = {(line[:1], line[1:16].strip()): line.ljust(33) for line in lines}
    for line in lines:
        if not line.startswith("3"):
            yield []
            continue
        site = line[1:16].strip()
        name, position = (cards.get((kind, site), "") for kind in "NH")
        lon = _degrees(position[22:29], position[31:33] not in _EASTERN_STATES)
        lat = _degrees(position[16:22], position[31:33] in _SOUTHERN_STATES)
        date = "-".join(part.strip() or "00" for part in (line[16:20], line[20:22], line[22:24]))
        yield [site, name[16:64], lon, lat, date, line[24:31], line[31:43]]


WATSTORE = replace(
    PEAKS,
    mark=r"\A(?:(?:[*ZHNYI2].*|\s*)\n)*3\d{8}[\d ]{6} \d{4}[\d ]{4}",
    header=["site", "name", "lon", "lat", "peak_dt", "peak_va", "peak_cd"],
    rows=_watstore_rows,
)
