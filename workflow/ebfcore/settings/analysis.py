"""The settings of one analysis. Its keys are flat, and come from a class for each subject."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field
from pydantic.json_schema import SkipJsonSchema

from ebfcore.settings.base import (
    NAMES,
    UNIQUE,
    Count,
    FileName,
    Settings,
    as_list,
    defaults_by_model,
    used_by,
)
from ebfcore.settings.chains import Chains
from ebfcore.settings.levels import AttributionSettings, GridSize, LevelSettings
from ebfcore.settings.reading import OF_SERIES, ReadOptions, YearRange
from ebfcore.settings.related import BinarySettings, SkewTSettings, SmithSettings

MAX_EXACT_SITES = 3000
_EBF = used_by("ebf")
_OF_MAXIMA = used_by("ebf", "smith")
_RELATED = used_by("smith", "skew_t", "binary")

Years = Annotated[YearRange | None, Field(description="A period is [first year, last year].")]
_Sizes = Annotated[list[Count], Field(min_length=1)]
_Corner = Annotated[list[float], Field(min_length=2, max_length=2)]
Region = Annotated[
    FileName
    | Annotated[list[str], Field(min_length=1)]
    | Annotated[list[_Corner], Field(min_length=3)],
    Field(
        description="A region is a list of ids of sites or places (numbers in quotes), a list of "
        "[x, y] corners, or a GIS file of polygons."
    ),
]
# Far beyond this, 1 - 1 / T is 1 in floating point.
MAX_RETURN_PERIOD = 10**9
_ReturnPeriod = Annotated[
    int | float, Field(json_schema_extra={"exclusiveMinimum": 1, "maximum": MAX_RETURN_PERIOD})
]
# A number of basis functions, or "auto" for as many as each fit needs.
Size = int | Literal["auto"]


def as_size(text: str) -> Size:
    """The number of basis functions that the wildcard `L` stands for."""
    return "auto" if text == "auto" else int(text)


def overlap(first: list[int] | None, second: list[int] | None) -> bool:
    """Whether two periods, each [first year, last year] or None for all years, may share a year."""
    return first is None or second is None or max(first[0], second[0]) <= min(first[1], second[1])


class DataSettings(Settings):
    """Which files, model and years an analysis has."""

    observations: str | list[str] | None = None
    """A table, NetCDF file, Zarr store or archive, a folder, a pattern such as `pr_*.nc`, or a list
    of them. Paths start from the working directory."""

    sites: Annotated[str | None, OF_SERIES] = None
    """A table or GIS file of sites. Not needed if the observations have coordinates."""

    simulated: Annotated[bool, _OF_MAXIMA] = False
    """Use the demo's simulated data instead of files."""

    model: Literal["ebf", "smith", "skew_t", "binary"] = "ebf"
    """`ebf`; `smith` for stationary max-stable processes and Cooley's hierarchy; `skew_t` for daily
    values; or `binary` for presence and absence."""

    periods: Annotated[
        dict[str, Years],
        Field(min_length=1),
        used_by("ebf", "smith", "skew_t", propertyNames=NAMES),
    ] = {"all": None}
    """Periods that are analysed apart, as `name: [first year, last year]`."""

    predict_at: str | None = None
    """A file of ungauged places, in the form and coordinates of `sites`."""

    outlines: str | None = None
    """A GIS file of lines or polygons to draw on maps, instead of coasts and borders."""

    areas: Annotated[str | None, OF_SERIES] = None
    """A GIS file with a polygon for each site id, to draw sites that also have coordinates."""

    note: str | None = None
    """A paragraph for the top of the report."""

    tiles: Annotated[Annotated[int, Field(ge=0, le=1000)] | None, _EBF] = None
    """How many jobs fit the levels of a large network. By default, a grid of over 100,000 cells
    has one for each 25,000."""

    tiles_by_size: SkipJsonSchema[int] = 0
    """That default, once the files have been looked at."""

    is_study: SkipJsonSchema[bool] = False
    """Whether this is one of the published studies."""


class DependenceSettings(Settings):
    """How extremal coefficients and basis functions are estimated."""

    basis: Annotated[Literal["regularised", "published"] | None, _EBF] = None
    """`regularised` by default; or the paper's `published`, the default if `estimator` is
    changed."""

    L: Annotated[Annotated[_Sizes, BeforeValidator(as_list, _Sizes | Count)] | None, _OF_MAXIMA] = (
        None
    )
    """Numbers of basis functions to try. By default, a regularised basis takes as many as it needs,
    from 5 to 80. Any other, or one with `margins: gev`, `map_L` or `calibrated_L`, tries 2, 5
    and 10."""

    map_L: Annotated[int | None, _EBF] = None
    """The L whose functions are mapped. By default, the recommended one."""

    detrend: Annotated[bool | None, _OF_MAXIMA] = None
    """Take the sites' trends out before ranking. By default, a regularised basis takes out whatever
    the return levels follow."""

    estimator: Annotated[
        Literal["adjusted_madogram", "madogram", "threshold", "schlather_tawn", "smith"], _EBF
    ] = "adjusted_madogram"
    """The estimator of extremal coefficients. Those after the first find false dependence in tied
    values."""

    pool_periods: Annotated[bool, _EBF] = False
    """Estimate one alpha and one basis from all periods, after ranking within each."""

    starts: Annotated[Count, _OF_MAXIMA] = 8
    """Starting points for each empirical basis. A regularised one with over 20 functions has
    proportionally fewer."""

    resamples: Annotated[int, Field(ge=2), _EBF] = 30
    """Bootstrap refits of the mapped basis, for its stability."""

    max_exact_sites: Annotated[int, Field(ge=50, le=10_000), _EBF] = MAX_EXACT_SITES
    """With more sites than this, the basis is fitted through landmarks. From 50 to 10,000."""


class PredictionSettings(Settings):
    """Cross-validation, and the chains behind predictions."""

    folds: Annotated[
        int,
        Field(ge=0, le=20, json_schema_extra={"not": {"const": 1}}),
        defaults_by_model(skew_t=2),
    ] = 5
    """Cross-validation folds, from 2 to 20. 0 skips their scores and the filling of gaps."""

    holdout: Annotated[Literal["values", "sites"], _EBF] = "values"
    """Cross-validation hides single `values`, as gaps would, or whole `sites`, as for ungauged
    places."""

    known_margins: Annotated[bool, _EBF] = False
    """Rank all values before any is held out, as the paper does. This flatters the scores."""

    calibrated_L: Annotated[Annotated[list[int], Field(min_length=1)] | None, _EBF] = None
    """The values of L at which `ebf_calibrated` and `ebf_kriged` are cross-validated. By default,
    all; with GEV margins, `map_L` or the largest."""

    method: Annotated[Literal["ebf_kriged", "ebf_calibrated", "kriging"] | None, _EBF] = None
    """The method that fills gaps and predicts at places. By default, the recommended one."""

    mcmc: Chains = Chains()
    """Length of the chains."""


class StormSettings(Settings):
    """How single storms are told apart."""

    window: Annotated[int, Field(ge=1, le=30)] | None = None
    """The fewest days between two storms' peaks, up to 30. By default 3, or 7 where one day is much
    like the last, as for flow and heat."""


class HazardSettings(Settings):
    """Joint risk, return levels and attribution."""

    return_periods: Annotated[
        list[_ReturnPeriod], Field(min_length=1), used_by("ebf", "smith", uniqueItems=True)
    ] = [10, 100]
    """Return periods in years."""

    regions: Annotated[dict[str, Region], used_by("ebf", propertyNames=NAMES)] = {}
    """Regions for joint risk and for the levels of areas, by name."""

    events: Annotated[int, Field(ge=0, le=10**9), _EBF] = 0
    """How many simulated years to write to `events/<period>.nc`."""

    event_draws: Annotated[int, Field(ge=0, le=200), _EBF] = 0
    """How many draws of the fits the simulated years use, up to 200. It must divide `events`."""

    event_sites: Annotated[Literal["all", "places"], _EBF] = "all"
    """With `places`, event sets hold the places of `predict_at` alone."""

    event_climates: Annotated[list[int | float], used_by("ebf", uniqueItems=True)] = []
    """Values of `attribution.covariate` at which to write the event sets too."""

    storms: Annotated[bool | StormSettings, _EBF] = False
    """Also analyse single storms in daily or finer series. Give `true`, or a block."""

    levels: Annotated[bool, _EBF] = True
    """Give return levels."""

    margins: Annotated[Literal["ranks", "gev"], _EBF] = "ranks"
    """The EBF model's margins: `ranks`, or the slow Bayesian `gev`. Both give return levels."""

    gev: Annotated[LevelSettings, _EBF] = LevelSettings()
    """Settings for return levels and for `margins: gev`. Only the latter has `kernels` and
    `mcmc`."""

    attribution: Annotated[AttributionSettings | None, _EBF] = None
    """The effect of a covariate, such as global temperature. It needs `covariate`,
    and `levels_at` or else `event` and `reference`."""


class RelatedSettings(Settings):
    """What only the related models have."""

    covariates: Annotated[list[str], UNIQUE, _RELATED] = []
    """Columns of `sites`, or `lon`, `lat`, `x` and `y`. The EBF model has `gev.site_covariates`
    instead."""

    grid: Annotated[GridSize, _RELATED] = 40
    """Cells along the longer side of the maps. The EBF model has `gev.grid` instead."""

    smith: Annotated[SmithSettings, used_by("smith")] = SmithSettings()
    """Settings for `model: smith`."""

    skew_t: Annotated[SkewTSettings, used_by("skew_t")] = SkewTSettings()
    """Settings for `model: skew_t`."""

    binary: Annotated[BinarySettings, used_by("binary")] = BinarySettings()
    """Settings for `model: binary`."""

    replicates: Annotated[Annotated[int, Field(ge=2)] | None, used_by("skew_t", "binary")] = None
    """Data sets in each setting of the studies `ozone` and `plants`."""


# Keys are listed from the last of these classes to the first.
class Analysis(
    RelatedSettings,
    HazardSettings,
    PredictionSettings,
    DependenceSettings,
    ReadOptions,
    DataSettings,
):
    """An analysis is a mapping with at least `observations`."""

    @property
    def reading(self) -> ReadOptions:
        """Only the settings that the readers take."""
        return ReadOptions(**{name: getattr(self, name) for name in ReadOptions.model_fields})

    @property
    def may_get_tiles(self) -> bool:
        """Whether the size of the grid is to decide on tiles."""
        return self.model == "ebf" and self.tiles is None and self.level_method == "pooled"

    @property
    def n_tiles(self) -> int:
        """The number of tiles: that of `tiles`, or else by the size of the grid."""
        return self.tiles_by_size if self.tiles is None else self.tiles

    @property
    def tiled_tables(self) -> list[str]:
        """The names of the tables to which tiles add their sites; none without tiles."""
        names = ["screening"]
        if self.levels:
            names += ["return_levels", "changes", "margins"]
        if self.attribution:
            names += ["attribution_levels", "attribution_changes"]
            names += [] if self.attribution.event is None else ["attribution"]
        return names if self.n_tiles else []

    @property
    def is_regularised(self) -> bool:
        """Whether the basis is regularised: as `basis` says, or by its default."""
        if self.basis is None:
            return self.model == "ebf" and self.estimator == "adjusted_madogram"
        return self.basis == "regularised"

    @property
    def sizes(self) -> Sequence[Size]:
        """The numbers of basis functions to fit, in rising order."""
        return self.L or ["auto"]

    @property
    def mappable_sizes(self) -> Sequence[Size]:
        """Those of the `sizes` that may be mapped: `map_L` or, if the scores decide, all."""
        return [self.map_L] if self.map_L else self.sizes

    @property
    def calibrated_sizes(self) -> Sequence[Size]:
        """Those of the `sizes` at which the calibrated methods are cross-validated."""
        return self.calibrated_L or self.sizes

    @property
    def fold_names(self) -> list[str]:
        """The names of the folds, in paths and in the labels of random streams."""
        return [f"fold{number + 1}" for number in range(self.folds)]

    @property
    def later_periods(self) -> list[str]:
        """The periods that share no year with the first, and so can be compared with it."""
        (_, first), *later = self.periods.items()
        return [name for name, years in later if not overlap(years, first)]

    @property
    def event_periods(self) -> list[str]:
        """The periods that may hold the year of `attribution.event`; all, if there is none."""
        event = self.attribution.event if self.attribution else None
        span = None if event is None else [event, event]
        return [name for name, years in self.periods.items() if overlap(years, span)]

    @property
    def event_variants(self) -> list[str]:
        """What follows a period's name in the names of its event sets, such as "_storms_at2"."""
        kinds = ["", *["_storms"] * bool(self.storms)]
        kinds += ["_places"] * (bool(self.predict_at) and self.event_sites == "all")
        climates = ["", *(f"_at{value:.10g}" for value in self.event_climates)]
        return [kind + climate for climate in climates for kind in kinds] if self.events else []

    @property
    def removes_trend(self) -> bool:
        """Whether a trend is taken out of the values before ranking."""
        if self.detrend is None:
            return self.is_regularised and (self.gev.trend or bool(self.gev.time_covariates))
        return self.detrend

    @property
    def has_gev(self) -> bool:
        """Whether the EBF model has GEV margins, and not ranks."""
        return self.margins == "gev"

    @property
    def level_method(self) -> str:
        """The name of the model behind the return levels: `gev.method`, or its default."""
        return self.gev.method or ("ebf_calibrated" if self.has_gev else "pooled")

    @property
    def has_bayesian_levels(self) -> bool:
        """Whether the model behind the return levels is fitted by MCMC."""
        return self.level_method != "pooled"

    @property
    def pools_short_records(self) -> bool:
        """Whether gauges with three to nine years get return levels, as they do from `pooled`."""
        return self.model == "ebf" and self.level_method == "pooled"

    @property
    def storm_window(self) -> int | None:
        return self.storms.window if isinstance(self.storms, StormSettings) else None

    @property
    def holds_out_sites(self) -> bool:
        """Whether cross-validation hides whole sites, and not single values."""
        return self.holdout == "sites"

    @property
    def site_covariates(self) -> list[str]:
        """The names of the site covariates, from the key that this model has for them."""
        return self.gev.site_covariates if self.model == "ebf" else self.covariates
