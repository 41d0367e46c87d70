"""NOAA's files: GHCN-Daily, and the annual maximum series behind Atlas 14."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ebfcore.errors import InputError
from ebfcore.io.providers.description import Flag, Provider

_TITLE = r"([^,\n]+), *Annual Maximum, *WaterYear *= *(\d+).*Units in (\w+)"
_STATION = re.compile(r"([^,]+),(.*),[^,]*, *(-?[\d.]+) *, *(-?[\d.]+) *,[^,]*,?")
_MAXIMUM = re.compile(r"(-?\d+)/ *-?\d+/(\d{4})\s+(\S+)")
_ID = "[A-Z]{2}[0-9A-Z]{9}"
_FAILED = "failed a quality check"
_PRESUMED = "were missing, and are presumed to be zero"
_DAY = {"value": 5, "mflag": 1, "qflag": 1, "sflag": 1}
_ELEMENTS = Provider(
    "GHCN-Daily",
    values="(?:data_)?value",
    missing=["-9999"],
    flags=[Flag("q_?flag", ".", _FAILED), Flag("m_?flag", "P", _PRESUMED, drops=False)],
    units={
        "PRCP|MDPR|EVAP|WESD|WESF": "0.1 mm",
        "SNOW|SNWD": "mm",
        "TMAX|TMIN|TAVG|TOBS": "0.1 °C",
        "AWND|WSF[125GIM]": "0.1 m/s",
    },
)
DLY = replace(
    _ELEMENTS,
    mark=rf"\A{_ID}\d{{6}}[A-Z][A-Z0-9]{{3}}[ \d-]{{4}}\d",
    header=["id", "year", "month", "element", *(f"{n}{d}" for d in range(1, 32) for n in _DAY)],
    widths=[11, 4, 2, 4, *list(_DAY.values()) * 31],
)
BY_STATION = replace(
    _ELEMENTS,
    mark=rf"\A{_ID},\d{{8}},[A-Z][A-Z0-9]{{3}},-?\d+,.?,.?,",
    header=["id", "date", "element", "value", "m_flag", "q_flag", "s_flag", "obs_time"],
)
WITH_HEADER = replace(_ELEMENTS, mark=r"^ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG")
# Whoever orders an export chooses its units, and the file does not record them.
EXPORT = Provider(
    "GHCN-Daily",
    mark=r'\A(?!.*FRSHTT)(.*,)?"?STATION"?,.*\bDATE\b.*\b[A-Z0-9]{4}_ATTRIBUTES',
    values="(?!NAME)[A-Z][A-Z0-9]{3}",
    missing=["-9999"],
    flags=[
        Flag("{value}_ATTRIBUTES", r"^[^,]*,[^,\s]", _FAILED),
        Flag("{value}_ATTRIBUTES", "^P", _PRESUMED, drops=False),
    ],
)
STATIONS = Provider(
    "GHCN-Daily",
    mark=rf"\A{_ID} [ \d-]{{3}}\.\d{{4}} [ \d-]{{4}}\.\d{{4}} [ \d-]{{4}}\.\d",
    header=["id", "latitude", "longitude", "elevation", "state", "name", "gsn", "hcn", "wmo"],
    widths=[11, 9, 10, 7, 3, 31, 4, 4, 6],
    missing=["-999.9"],
)


def _table_rows(source: str, lines: list[str]) -> Iterator[Sequence[str]]:
    """Yield a row for each maximum, with the station from the line that heads its series.

    Other lines give empty rows, so that messages have the file's row numbers.
    """
    station: Sequence[str] = ()
    duration, first_month, unit = "", "1", ""
    for number, line in enumerate(map(str.strip, lines), 1):
        row: Sequence[str] = []
        if title := re.match(_TITLE, line):
            duration, first_month, unit = title.groups()
        elif heading := _STATION.fullmatch(line):
            station = heading.groups()
        elif station and (maximum := _MAXIMUM.fullmatch(line)):
            month, year, depth = maximum.groups()
            # A water year goes by the year in which it ends.
            label = int(year) + (1 < int(first_month) <= int(month) <= 12)
            row = [*station, str(label), duration, unit, "" if depth.startswith("-") else depth]
        elif line:
            raise InputError(
                f"{source}, row {number}: {line[:60]!r} is neither a station nor a date and a "
                "depth, as NOAA Atlas 14 has them. Correct or remove it."
            )
        yield row


ANNUAL_MAXIMA = Provider(
    "NOAA Atlas 14",
    mark=rf"\A\s*{_TITLE}",
    header=["site", "name", "lat", "lon", "year", "duration", "unit", "precipitation"],
    rows=_table_rows,
    values="precipitation",
)
