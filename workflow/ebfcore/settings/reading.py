"""Settings for reading a user's files."""

from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, WithJsonSchema
from pydantic.json_schema import SkipJsonSchema

from ebfcore.settings.base import Settings, as_list, used_by
from ebfcore.settings.durations import Duration

ROLES = {
    "site": "The sites' ids.",
    "time": "Years or dates.",
    "year": "Years, beside months and days.",
    "month": "Months, beside years.",
    "day": "Days of the month.",
    "hour": "Hours or times of day, beside the dates.",
    "value": "The observed values.",
    "lon": "Longitudes.",
    "lat": "Latitudes.",
    "x": "Projected x.",
    "y": "Projected y.",
}
_COLUMNS = WithJsonSchema(
    {
        "type": "object",
        "additionalProperties": False,
        "properties": {role: {"type": "string", "description": ROLES[role]} for role in ROLES},
    }
)
_Code = int | float | str
_Codes = Annotated[list[_Code], BeforeValidator(as_list, list[_Code] | _Code)]
_Numbers = Annotated[list[float], BeforeValidator(as_list, list[float] | float)]
YearRange = Annotated[list[int], Field(min_length=2, max_length=2)]
_Dropped = Annotated[int | YearRange, Field(description="Give a year, or [first year, last year].")]
OF_SERIES = used_by("ebf", "smith", "skew_t")

_OF_EBF = used_by("ebf")


class ReadOptions(Settings):
    """How files are understood, and what of them is kept."""

    columns: Annotated[dict[str, str], _COLUMNS] = {}
    """Names of columns or NetCDF variables, by role: `site`, `time`, `year`, `month`, `day`,
    `hour`, `value`, `lon`, `lat`, `x` or `y`."""

    layout: Annotated[Literal["auto", "wide", "transposed", "long"], OF_SERIES] = "auto"
    """How a table is arranged."""

    sheet: str | None = None
    """The sheet of a workbook that holds the observations."""

    encoding: str | None = None
    """Code page of all text files, such as cp1251."""

    decimal: Literal[".", ","] | None = None
    """The decimal mark."""

    date_format: Annotated[str | None, OF_SERIES] = None
    """`dmy` or `mdy` for the order of day and month, `excel` or `excel1904` for serial numbers, or
    a pattern such as `%d/%m/%y`."""

    missing: _Codes | None = None
    """Codes for a missing value, such as -999. An empty list says that such numbers are real."""

    trace: Annotated[_Codes, OF_SERIES] = []
    """Codes for a trace of rain, such as -1, which are read as zero."""

    real: _Numbers = []
    """Values that look like codes for a missing value, but are not."""

    where: Annotated[dict[str, _Code | bool | list[_Code | bool]], OF_SERIES] = {}
    """Keep only the values whose column, flag or NetCDF dimension matches, as in `{PARAM: 1}`."""

    members: Annotated[str | None, _OF_EBF] = None
    """The dimension, column or global attribute that tells an ensemble's members apart, or
    `file`."""

    header: list[str | int] = []
    """Names for the columns of observations that have no header."""

    stamps: Annotated[Literal["start", "end"], OF_SERIES] = "start"
    """Whether a time marks the `start` or the `end` of its value's interval."""

    exclude: list[str] = []
    """Ids of sites to leave out. Put ids that are numbers in quotes."""

    drop: Annotated[dict[str, list[_Dropped]], used_by("ebf", "smith")] = {}
    """Years, or ranges of years, to leave out at a site, as in `{"s07": [1985, [2005, 2021]]}`. Put
    ids that are numbers in quotes."""

    variable: Annotated[str | None, OF_SERIES] = None
    """The NetCDF variable, or the element or column of a table, if there are several."""

    units: Annotated[str | None, OF_SERIES] = None
    """The unit of the values, such as mm or degC; by default the file's. It converts nothing."""

    crs: str | None = None
    """Coordinate system of x and y, such as EPSG:2056 or a PROJ string."""

    bbox: Annotated[list[float], Field(min_length=4, max_length=4)] | None = None
    """Keep the sites in [west, south, east, north]. West may exceed east across the date line."""

    block: Annotated[str, OF_SERIES] = "year"
    """For daily or finer series, `year`, `water_year` (October on), a season (`djf`, `mam`,
    `jja`, `son`), or months such as `nov-apr`. For the skew-t model it only selects the days."""

    completeness: Annotated[float, Field(ge=0, le=1), OF_SERIES] = 0.9
    """The share of its values that a block needs. 0 is for lists of peaks."""

    absent: Annotated[Literal["missing", "zero"], OF_SERIES] = "missing"
    """Whether a step with no row is `missing` or `zero`."""

    durations: Annotated[list[Duration], _OF_EBF] = []
    """Windows for which to give return levels, such as [1h, 24h, 3d]."""

    main_duration: Annotated[Duration | None, _OF_EBF] = None
    """The duration for dependence, the trend and the other results. By default, the one nearest to
    a day among those with the most values."""

    duration_statistic: Annotated[Literal["auto", "sum", "mean"], _OF_EBF] = "auto"
    """A window's `sum`, as for rain, or its `mean`, as for flow. `auto` goes by the file."""

    duration_factors: Annotated[dict[str, Annotated[float, Field(gt=0)]], _OF_EBF] = {}
    """Factors from fixed clock windows to sliding ones, as in `{1d: 1.13}`."""

    tail: Annotated[Literal["upper", "lower"], OF_SERIES] = "upper"
    """`upper` for maxima, `lower` for minima."""

    distance: Literal["auto", "plain"] = "auto"
    """`auto` is great-circle km for lon/lat and plain distance for x/y; `plain` treats degrees as
    x/y."""

    daily: SkipJsonSchema[bool] = False
    """Whether series are reduced to days, and not to block maxima. The model decides."""

    row_seconds: SkipJsonSchema[float] = 86_400
    """With `daily`, the length of what stands for a day."""

    # No setting: it is learnt from the file of sites, and so is neither checked nor stored.
    _listed: frozenset[str] | None = None

    def with_sites(self, ids: Iterable[str] | None) -> Self:
        """A copy that knows the `ids` in the file of sites, or that there is no such file."""
        copy = self.changed()
        copy._listed = None if ids is None else frozenset(site.casefold() for site in ids)
        return copy

    @property
    def has_sites(self) -> bool:
        """Whether a file of sites is given."""
        return self._listed is not None

    def lists(self, site: str) -> bool:
        """Whether the file of sites has this id, in any letter case."""
        return site.casefold() in (self._listed or ())

    @property
    def named_durations(self) -> list[str]:
        """Those of `durations`, and any `main_duration`."""
        return [*self.durations, *filter(None, [self.main_duration])]

    @property
    def sign(self) -> int:
        """-1 for minima, which are analysed as the maxima of minus the values, and else 1."""
        return 1 if self.tail == "upper" else -1
