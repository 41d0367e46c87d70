"""Whether daily data can support the skew-t model, decided before any chain starts."""

from collections.abc import Iterable, Sequence

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.data.requirements import Overview, extent_in_words
from ebfcore.errors import InputError
from ebfcore.related.skew_t.variants import SkewTVariant
from ebfcore.runtime.wording import rounded

MIN_DAYS, MIN_SITES = 5, 10
# Each iteration factors a matrix of all sites, and each draw keeps a number for every value.
MAX_SITES, MAX_VALUES = 2000, 500_000
_LEAST_EXCEEDANCES = 30


def usable_days(data: Dataset, years: Sequence[int] | None) -> tuple[Dataset, Overview]:
    """The daily data in a range of `years` (None for all), without empty sites and days.

    Also returns their overview. Raises InputError if they are too few, too many or constant.
    """
    period = data.between(years)
    left_out = dict.fromkeys(map(str, period.site[~period.has_values]), "has no values")
    period = period.at_sites(period.has_values).at_rows(np.isfinite(period.values).any(axis=1))
    n_days, n_sites = period.values.shape
    n_places = len(np.unique(period.coordinates, axis=0))
    which = data.source + ("" if years is None else f", {years[0]} to {years[1]}")
    if n_days < MIN_DAYS or n_places < MIN_SITES:
        raise InputError(
            f"{which}: there are values on {n_days} days at {n_places} places, and `model: skew_t` "
            f"needs {MIN_DAYS} days and {MIN_SITES} places. Add data, or check `periods` and "
            "`block`."
        )
    if n_sites > MAX_SITES or n_days * n_sites > MAX_VALUES:
        raise InputError(
            f"{which}: there are {n_sites:,} sites and {n_days:,} days. `model: skew_t` takes up "
            f"to {MAX_SITES:,} sites and {MAX_VALUES:,} site-days. Choose a region with `bbox`, a "
            "season with `block`, or years with `periods`."
        )
    values = period.to_user_sign(period.values)
    if np.nanmin(values) == np.nanmax(values):
        raise InputError(f"{which}: every value is {np.nanmin(values):g}. Check the value column.")
    dates = period.dates()
    summary = (
        f"{n_sites:,} sites have values on {n_days:,} days from {dates[0]} to {dates[-1]}. "
        + extent_in_words(period)
    )
    return period, Overview(n_sites, summary, left_out, [])


def level_of_concern(data: Dataset, given: float | None) -> float:
    """The `given` level, or else the 95% quantile of all values, in the user's sign."""
    usual = data.to_user_sign(np.nanquantile(data.values, 0.95))
    return float(f"{usual:.4g}") if given is None else given


def check_variants(data: Dataset, variants: Iterable[SkewTVariant], level: float) -> list[str]:
    """Warnings about fitting these `variants` to `data`. Raises InputError if one is impossible.

    `level` is the level of concern, in the user's sign.
    """
    warnings = []
    lowest = np.nanmin(data.values)
    for variant in variants:
        if len(data.site) < variant.K:
            raise InputError(f"K = {variant.K} is more than the {len(data.site)} sites. Lower it.")
        threshold = censoring_level(data, variant)
        if (count := (data.values > threshold).sum()) < _LEAST_EXCEEDANCES:
            raise InputError(
                f"Only {count} values are uncensored in the model {variant.label}, and "
                f"{_LEAST_EXCEEDANCES} are needed. Set a less extreme `threshold`."
            )
        if threshold > data.from_user_sign(level):
            warnings.append(
                f"The level of concern, {rounded(level)}, is censored in the model "
                f"{variant.label}, so its chances are extrapolated. Set `threshold` short of "
                "`skew_t.level`."
            )
        if threshold < lowest and (share := (data.values == lowest).mean()) > 0.05:
            warnings.append(
                f"{share:.0%} of the values are exactly {data.to_user_sign(lowest):g}, which a "
                "continuous distribution cannot describe. Censor them with `threshold`."
            )
    return list(dict.fromkeys(warnings))


def check_folds(assignment: np.ndarray, n_folds: int) -> None:
    """Raise InputError if a fold is empty, or leaves too few sites to fit. Folds count from 1."""
    sizes = np.bincount(assignment, minlength=n_folds + 1)[1:]
    if len(sizes) and (len(assignment) - sizes.max() < MIN_SITES // 2 or not sizes.all()):
        raise InputError(
            f"The folds have {', '.join(map(str, sizes))} sites. Each needs one, and must leave "
            f"{MIN_SITES // 2} to fit. Change `folds` or `skew_t.fold_column`."
        )


def censoring_level(data: Dataset, variant: SkewTVariant) -> float:
    """The level up to which a model censors `data.values`; minus infinity if it censors none."""
    return -np.inf if variant.threshold is None else data.from_user_sign(variant.threshold)
