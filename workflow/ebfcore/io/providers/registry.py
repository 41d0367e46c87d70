"""All known providers, and the descriptions that need no module of their own."""

import re

from ebfcore.io.providers import nrfa, usgs
from ebfcore.io.providers.description import NO_PROVIDER, Flag, Provider
from ebfcore.io.providers.noaa import ANNUAL_MAXIMA, BY_STATION, DLY, EXPORT, STATIONS, WITH_HEADER

_GRDC = Provider(
    "GRDC",
    mark=r"^# *GRDC-No",
    values="Value|Original|Calculated",
    has_corrections=True,
    missing=["-999"],
    flags=[Flag("Flag", "^99$", "are not recommended for use")],
)
_ECAD = Provider(
    "ECA&D",
    mark=r"^ *(STAID, *)?(SOUID|STAID), *DATE, *\w+, *Q_",
    values="[A-Z]{2}",
    missing=["-9999"],
    flags=[Flag("Q_{value}", "[19]", "are marked suspect or missing")],
    unit_line=r"\b{value} *:.* in (\d[^\t\n]*)",
)
_BOM = Provider(
    "Bureau of Meteorology",
    mark=r"^Product code,Bureau of Meteorology station number",
    flags=[Flag("Quality", "N", "have not been through quality control", drops=False)],
)
_ECCC = Provider(
    "Environment Canada",
    mark=r'(?i:^(?=.*\bclimate[ _]id(entifier)?\b)(?=.*precip.*flag)|^"?Climate Identifier"?,)',
    flags=[
        Flag("{value}[ _]Flag", "[AF]", "cover several days"),
        Flag("{value}[ _]Flag", "[CLMNY]", "are marked uncertain or missing"),
        Flag("{value}[ _]Flag", r"\^", "rest on incomplete data", drops=False),
    ],
)
_DWD = Provider(
    "Deutscher Wetterdienst",
    mark=r"(?i:\A *STATIONS_ID; *MESS_DATUM)",
    columns={"site": "STATIONS_ID", "time": "MESS_DATUM"},
    values="RSK?|R1|RWS_10|RS_0[15]|T[XNM]K|TT_TU|FX",
    missing=["-999"],
    units={
        "RSK?|R1|RWS_10|RS_0[15]": "mm",
        "T[XNM]K|TT_TU": "°C",
        "F[XM]": "m/s",
        "SHK?_TAG": "cm",
    },
)
_DWD_POSITIONS = Provider(
    _DWD.name,
    mark=r"\A *Stations_id;Stationshoehe;Geogr",
    columns={"site": "Stations_id", "lon": "Geogr.Laenge", "lat": "Geogr.Breite"},
)
_GESLA = Provider(
    "GESLA",
    mark=r"\A# FORMAT VERSION[\s\S]*^# COLUMN 5 ",
    header=["date", "time", "sea_level", "qc_flag", "use_flag"],
    values="sea_level",
    missing=["-99.9999"],
    flags=[Flag("use_flag", "0", "are marked as not to be used")],
    units={"sea_level": "m"},
)
_PROVIDERS = [DLY, BY_STATION, WITH_HEADER, EXPORT, STATIONS]
_PROVIDERS += [usgs.PEAKS, usgs.SERIES, usgs.API_PEAKS, usgs.API, usgs.WATSTORE, usgs.NOTHING]
_PROVIDERS += [nrfa.ANNUAL_MAXIMA, ANNUAL_MAXIMA, _GRDC, _ECAD, _BOM, _ECCC]
_PROVIDERS += [_DWD, _DWD_POSITIONS, _GESLA]


def recognise(top: str) -> Provider:
    """The provider of a file that starts with this text, or `NO_PROVIDER`."""
    return next((p for p in _PROVIDERS if re.search(p.mark, top, re.MULTILINE)), NO_PROVIDER)
