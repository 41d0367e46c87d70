"""Settings of the related models."""

from typing import Annotated, Literal, TypeVar

from pydantic import Field

from ebfcore.settings.base import UNIQUE, Settings

_Version = Literal["curvature", "magnitude", "unadjusted", "conditionally_independent"]
_Knots = Annotated[int, Field(ge=1, le=100)]
_Item = TypeVar("_Item")
_Several = Annotated[list[_Item], Field(min_length=1)]


class SmithSettings(Settings):
    """The block `smith`."""

    family: Literal["smith", "brown_resnick", "schlather"] = "smith"
    """The process in the hierarchy."""

    adjustment: _Version = "curvature"
    """The likelihood behind the return levels. The last two give intervals that are too narrow."""

    compare: Annotated[list[_Version], UNIQUE] = ["conditionally_independent"]
    """Further versions to fit and set beside it."""

    max_distance: Annotated[float, Field(gt=0)] | None = None
    """Leave out pairs of sites that are further apart; in km for lon/lat."""


class SkewTChoices(Settings):
    """An entry of `skew_t.compare`. Lists stand for all their combinations."""

    marginal: Literal["skew_t", "t", "gaussian", "max_stable"] = "skew_t"
    """As above, or `max_stable` for Reich and Shaby's model."""

    K: _Knots | _Several[_Knots] = 1
    threshold: Annotated[
        int | float | _Several[int | float | None] | None,
        Field(json_schema_extra={"type": ["number", "null", "array"]}),
    ] = None
    time_series: bool | _Several[bool] = False

    map: bool = False
    """Also fit it to all sites and predict with it."""


class SkewTSettings(Settings):
    """The block `skew_t`."""

    level: int | float | None = None
    """The level of concern, in the data's units. By default, the 95% quantile of all values."""

    quantile: Annotated[float, Field(ge=0.5, le=0.9999)] = 0.99
    """The high quantile to map. For minima, 0.99 stands for the 1% quantile."""

    marginal: Literal["skew_t", "t", "gaussian"] = "skew_t"
    """The distribution at a site. Censored data say little about skewness, so with a high
    `threshold` take `t`."""

    K: _Knots = 1
    """Knots in each day's partition. With 1, even distant sites share their extremes."""

    threshold: Annotated[
        int | float | None, Field(json_schema_extra={"type": ["number", "null"]})
    ] = None
    """Censor the values up to this one, in the data's units."""

    time_series: bool = False
    """Let knots, z and sigma follow AR(1) series from day to day."""

    compare: list[SkewTChoices] = []
    """Further models to cross-validate, besides the Gaussian one. Lists in an entry give all their
    combinations."""

    daily_covariates: dict[str, str] = {}
    """Covariates that change from day to day, as `name: file`. Each file is laid out as
    observations are."""

    fold_column: str | None = None
    """A column of `sites` with each site's fold, from 1 to `folds`. By default, folds are
    random."""


class BinarySettings(Settings):
    """The block `binary`."""

    compare: Annotated[list[Literal["probit", "logistic"]], UNIQUE] = ["probit", "logistic"]
    """Models with Gaussian fields to fit beside the GEV link."""
