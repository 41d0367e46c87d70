"""What data must meet for an analysis, and their overview in words, before any fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.errors import InputError
from ebfcore.runtime.wording import rounded

MIN_YEARS = 10
MIN_YEARS_FOR_LEVELS = 3
MIN_SITES = 4
MAX_SITES = 100_000
MAX_SITES_IN_TILES = 1_500_000
MAX_SITES_AT_A_PLACE = 1_000
MAX_YEARS = 5_000


@dataclass(frozen=True)
class Overview:
    """What is said of one period's data before a fit.

    Attributes
    ----------
    n_sites, summary
        The number of usable sites, and sentences that describe their data.
    left_out
        The reason why each unusable site is left out, by id.
    warnings
        Sentences on what may mislead the analysis.
    short
        Those of `left_out` that still get return levels.
    """

    n_sites: int
    summary: str
    left_out: Mapping[str, str]
    warnings: list[str]
    short: Sequence[str] = ()


def extent_in_words(data: Dataset) -> str:
    """Sentences on the range of the values, their gaps, and where the sites lie."""
    values = data.to_user_sign(data.values)
    (west, south), (east, north) = data.coordinates.min(axis=0), data.coordinates.max(axis=0)
    x, y = ("longitude", "latitude") if data.geographic else ("x", "y")
    lowest, highest = (rounded(end(values), 4) for end in (np.nanmin, np.nanmax))
    words = (
        f"The values run from {lowest} to {highest}, and {np.isnan(values).mean():.1%} are "
        f"missing. The sites span {x} {west:.7g} to {east:.7g} and {y} {south:.7g} to {north:.7g}."
    )
    n_shared = len(data.site) - len(np.unique(data.coordinates, axis=0))
    if n_shared:
        words += f" {n_shared} of them stand at the same place as another."
    return words


def unusable_sites(data: Dataset) -> dict[str, str]:
    """The ids of sites whose record is too short or constant, each with the reason in words."""
    reasons = {}
    for site, column in zip(data.site, data.values.T, strict=True):
        values = column[np.isfinite(column)]
        if len(values) < MIN_YEARS:
            reasons[str(site)] = f"has {len(values)} of the {MIN_YEARS} years needed"
        elif values.min() == values.max():
            reasons[str(site)] = "has the same value in every year"
    return reasons


def usable_period(data: Dataset, years: Sequence[int] | None) -> Dataset:
    """The data from the first to the last of `years`, without unusable sites and empty years.

    None takes all years. Raises InputError if there are too few or too many sites or years.
    """
    period = data.between(years)
    opening = data.source + ("" if years is None else f", {years[0]} to {years[1]}") + ": there are"
    n_years = np.isfinite(period.values).any(axis=1).sum()
    if n_years < MIN_YEARS:
        raise InputError(
            f"{opening} {n_years} years with values, and at least {MIN_YEARS} are needed. The "
            f"records run from {data.time.min()} to {data.time.max()}. Use a longer record, or "
            "widen `periods`."
        )
    period = period.at_sites(~np.isin(period.site, list(unusable_sites(period))))
    if len(period.site) > MAX_SITES or n_years > MAX_YEARS:
        raise InputError(
            f"{opening} {len(period.site):,} sites and {n_years:,} years; the limits are "
            f"{MAX_SITES:,} and {MAX_YEARS:,}. Set `tiles` to about one for each 25,000 sites, "
            "choose a region with `bbox`, or set `periods`."
        )
    places, counts = np.unique(period.coordinates, axis=0, return_counts=True)
    if counts.max(initial=0) > MAX_SITES_AT_A_PLACE:
        raise InputError(
            f"{opening} {counts.max():,} sites at {places[counts.argmax()].tolist()}, and the "
            f"limit for one place is {MAX_SITES_AT_A_PLACE:,}. Check their coordinates."
        )
    if (n_places := len(places)) < MIN_SITES:
        raise InputError(
            f"{opening} {n_places} places with {MIN_YEARS} or more years of values that vary, and "
            f"at least {MIN_SITES} are needed. Add sites or years, and check the coordinates."
        )
    return period.at_rows(np.isfinite(period.values).any(axis=1))


def check_fits_in_tiles(data: Dataset) -> None:
    """Raise InputError if there are too many sites even for an analysis in tiles."""
    if len(data.site) > MAX_SITES_IN_TILES:
        raise InputError(
            f"{data.source} has {len(data.site):,} sites, and the limit is {MAX_SITES_IN_TILES:,}. "
            "Choose a region with `bbox`, or coarsen the grid."
        )


def can_be_pooled(data: Dataset) -> np.ndarray:
    """A mask of the sites that `pooled` can take: those with three years, and values that vary."""
    varies = np.fmax.reduce(data.values, initial=-np.inf) > np.fmin.reduce(
        data.values, initial=np.inf
    )
    return np.asarray(varies & (np.isfinite(data.values).sum(axis=0) >= MIN_YEARS_FOR_LEVELS))


def with_short_records(data: Dataset, usable: Dataset) -> Dataset:
    """The `usable` period of `data`, with any shorter records in its years that can be pooled."""
    period = data.at_rows(np.isin(data.time, usable.time))
    return period.at_sites(can_be_pooled(period))


def fitted_site_count(n_sites: int, site_folds: int) -> int:
    """The fewest sites that a fit will see, if whole sites are held out in `site_folds` folds.

    Zero folds hold none out. Raises InputError if there are too few sites to hold any out.
    """
    if not site_folds:
        return n_sites
    if n_sites < (needed := max(3 * MIN_SITES, site_folds)):
        raise InputError(
            f"`holdout: sites` needs {needed} sites, and there are {n_sites}. Use `holdout: "
            "values`."
        )
    return n_sites * (site_folds - 1) // site_folds
