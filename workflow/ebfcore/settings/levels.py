"""Settings for return levels and for attribution."""

from typing import Annotated, Literal

from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from ebfcore.settings.base import UNIQUE, FileName, Settings
from ebfcore.settings.chains import GevChains

GridSize = Annotated[int, Field(ge=2, le=300)]


class Expected(Settings):
    """What physics or a model expects of the levels, for each unit of the covariate."""

    change: float
    """The change of the sites' average level: in percent for amounts, and else in their unit."""

    sd: Annotated[float, Field(gt=0)]
    """Its standard deviation, in the same unit."""


class MarginSettings(Settings):
    """The keys of the block `gev` that define the model of the GEV margins."""

    trend: bool = True
    """Give location and scale a trend at each site."""

    kernels: Annotated[int, Field(ge=2, le=200)] | None = None
    """Use this many Gaussian kernels in place of Gaussian processes, which is cheaper."""

    threshold: Annotated[float, Field(gt=0, lt=1)] | None = None
    """Censor each site's values below this quantile, such as 0.9."""

    threshold_neighbours: Annotated[int, Field(ge=0)] = 5
    """How many neighbours share in a site's threshold, with Bayesian margins."""

    expected: SkipJsonSchema[Expected | None] = None
    """`attribution.expected`, if its covariate is the margins' only term in time."""


class LevelSettings(MarginSettings):
    """The block `gev`."""

    method: Literal["pooled", "ebf_calibrated", "ebf", "gkf"] | None = None
    """The model behind the return levels: by default `pooled`, and with `margins: gev`,
    `ebf_calibrated`. `ebf` and `gkf` are as published, and their levels can be far off."""

    site_covariates: Annotated[list[str], UNIQUE] = []
    """Columns of `sites`, or `lon`, `lat`, `x` and `y`."""

    time_covariates: FileName | None = None
    """A table with a row for each year and a column for each covariate."""

    times: Annotated[list[int], Field(min_length=2), UNIQUE] | None = None
    """Two or more years for which to give return levels. By default, the first and last in which
    the network runs."""

    grid: GridSize = 40
    """Cells along the longer side of the grid of return levels."""

    plot_sites: Annotated[list[str], Field(max_length=60)] = []
    """Ids of sites for QQ and return-level plots. By default, six that are far apart."""

    mcmc: GevChains = GevChains()
    """Length of the chains. Cross-validation uses half the chains, burn-in and draws."""


class AttributionSettings(Settings):
    """The block `attribution`."""

    covariate: FileName
    """A table with a year and one value in each row."""

    event: int | None = None
    """The year of an event to attribute."""

    levels_at: list[int | float] = []
    """Values of the covariate at which to give return levels, such as [1.5, 2]."""

    reference: int | float = Field(default_factory=lambda given: min(given["levels_at"], default=0))
    """The covariate's value in the climate to compare with. Without an `event`, the default is the
    lowest of `levels_at`."""

    expected: Expected | None = None
    """A prior on the change for each unit of the covariate."""

    units: str | None = None
    """The covariate's unit, for the report. By default, any in its column's name, as in
    `gmst (°C)`."""
