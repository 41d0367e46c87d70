"""The yearly rate of storms that hit many sites, and its check against the record.

Few storms exceed anywhere, so they are not simulated at random. Each draw has an exceedance at one
random site, its anchor, and a draw with S exceedances counts 1 / S. That is the importance sampler
for a union of events of Owen, Maximov and Chertkov (2019), and it is as good at any return period.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache

import numpy as np
import pandas as pd
from scipy.special import bdtrc, ndtri, ndtri_exp

from ebfcore.data.dataset import Dataset
from ebfcore.risk import check
from ebfcore.risk.adaptive import Ingredients, Setting
from ebfcore.risk.counts import RankedRecord
from ebfcore.risk.fields import Noise, noise_slabs
from ebfcore.risk.fitting import regional_settings
from ebfcore.risk.joint import REPORTED_MODEL, observed_rates
from ebfcore.risk.storms.fitting import StormFit, storm_ranker
from ebfcore.risk.storms.record import Storms

RETURN_PERIODS = (2, 10, 25)
_VALUES, _DRAWS_RANGE = 10_000_000, (5000, 100_000)
_RESAMPLE_VALUES, _RESAMPLE_DRAWS_RANGE = 400_000, (1000, 10_000)
# Stands in for a share of zero, whose part then has no weight.
_TINY = 1e-30


def check_storms(
    storms: Storms,
    maxima: Dataset,
    fit: StormFit,
    regions: Mapping[str, np.ndarray],
    rng: np.random.Generator,
) -> pd.DataFrame:
    """The table `storm_risk_check`: `compare_counts` for the `storms`, and for the yearly `maxima`.

    Its column `counted` says which. For years, the model is the largest of a year's storms.
    """
    groups, model = check.checked_groups(fit.points, regions, rng), fit.fitted()

    def yearly_maxima(noise: Noise) -> np.ndarray:
        """The (site, year) largest values of simulated storms."""
        counts = fit.storms_in_years(noise.n_years, noise.stream(4)).clip(1)
        field = model(Noise(len(fit.points), counts.sum(), noise.stream(5)))
        return np.maximum.reduceat(field, counts.cumsum() - counts, axis=1)

    cases = {
        "storms": (RankedRecord(storms.values, RETURN_PERIODS, storms.year_index), model),
        "years": (RankedRecord(maxima.values, check.RETURN_PERIODS), yearly_maxima),
    }
    return pd.concat(
        [
            check.compare_counts(
                record, {REPORTED_MODEL: field}, groups, rng, is_costly=True
            ).assign(counted=name)
            for name, (record, field) in cases.items()
        ],
        ignore_index=True,
    )


def storm_warnings(table: pd.DataFrame) -> Iterator[str]:
    """Yield a warning for each region of `storm_risk_check` that the model does not match."""
    for row in check.misfits(table).drop_duplicates(["region", "counted"]).itertuples():
        side = "low" if row.observed > row.expected else "high"
        event = f"At least {row.k:,} of the sites exceeded their {row.return_period:g}-year level"
        if row.counted == "storms":
            yield (
                f"The model of storms does not fit {check.where(row.region)}. {event} in "
                f"{100 * row.observed:.2g} storms a century, and it expects "
                f"{100 * row.expected:.2g}. So its rates there may be too {side}, beyond their "
                "confidence intervals."
            )
        else:
            yield (
                f"Simulated storms do not add up to the record's years {check.where(row.region)}. "
                f"{event} in {row.observed:.1%} of years, and they give {row.expected:.1%}. So "
                f"such years may be too {'rare' if side == 'low' else 'common'} in their event set."
            )


class _Anchored:
    """Draws storms of the max-mixture that exceed a level at an anchor site."""

    def __init__(self, ingredients: Ingredients) -> None:
        self._stable, self._gaussian = (
            cache(ingredients.stable_field),
            cache(ingredients.gaussian_field),
        )

    def counts(
        self, noise: Noise, settings: Sequence[Setting], chances: Sequence[float]
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield (part, draw) numbers of exceedances and weights, for each setting and chance.

        In the first part the anchor's value comes from the max-stable process, and in the second
        from the Gaussian copula. A draw has no weight if the rest of the storm is higher there.
        """
        rng = noise.stream(4)
        anchors = rng.integers(len(noise.normal), size=noise.n_years)
        at_anchor, rarity = (anchors, np.arange(noise.n_years)), 1 - rng.random(noise.n_years)

        @lru_cache(1)
        def stable(size: int, strength: float) -> tuple[np.ndarray, np.ndarray]:
            """Log Z, and where one more event exceeds the level that it exceeds at the anchor."""
            field = self._stable(size, strength)
            profile = field.extremal_function(anchors, noise.stream(5))
            return field.gumbel(noise), profile >= np.log(rarity, dtype=np.float32)

        @lru_cache(1)
        def gaussian(strength: float) -> tuple[np.ndarray, np.ndarray]:
            """The normal field, and its correlations with the anchor."""
            field = self._gaussian(strength)
            return field.normal(noise), field.correlations(anchors)

        for size, share, strength in settings:
            gumbel, by_event = stable(size, strength)
            normal, correlations = gaussian(strength)
            for chance in chances:
                of_z, of_y = (-math.log1p(-chance) * max(a, _TINY) for a in (share, 1 - share))
                level, y_chance = float(ndtri_exp(-of_y)), -math.expm1(-of_y)
                by_z = gumbel > -math.log(of_z)
                raised = (-ndtri(rarity * y_chance) - normal[at_anchor]).astype(np.float32)
                by_y = normal + correlations * raised > level
                by_y[at_anchor] = True
                masks = by_event | by_z | (normal > level), by_y | by_z
                is_z_highest = (gumbel[at_anchor] < -np.log(of_z * rarity)) & (
                    normal[at_anchor] < ndtri_exp(-of_y * rarity)
                )
                is_y_highest = gumbel[at_anchor] < -np.log(
                    -np.log1p(-rarity * y_chance) * of_z / of_y
                )
                counts = np.array([mask.sum(axis=0, dtype=np.int32) for mask in masks])
                yield counts, np.array([of_z * is_z_highest, y_chance * is_y_highest]) / counts


def chances_of_at_least_k(
    ingredients: Ingredients,
    settings: Sequence[Setting],
    chances: Sequence[float],
    n_draws: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """The (setting, level, k) probability that k or more sites exceed in a storm, and its error.

    Each level is exceeded at one site with its one of `chances`. The error is the Monte Carlo
    standard error. It is quickest with `settings` in order of strength and then size.
    """
    n_sites, sampler = len(ingredients.points), _Anchored(ingredients)
    sums = np.zeros((len(settings) * len(chances), 2, 2, n_sites + 1))
    for noise in noise_slabs(n_sites, n_draws, rng):
        for row, (counts, weights) in zip(
            sums, sampler.counts(noise, settings, chances), strict=True
        ):
            for part, power in np.ndindex(2, 2):
                row[part, power] += np.bincount(
                    counts[part], weights[part] ** (1 + power), n_sites + 1
                )
    means, squares = np.cumsum(sums[..., :0:-1], axis=-1)[..., ::-1].transpose(2, 0, 1, 3) / n_draws
    errors = np.sqrt((squares - means**2).clip(0).sum(axis=1) / n_draws)
    shape = (len(settings), len(chances), n_sites)
    return n_sites * means.sum(axis=1).reshape(shape), n_sites * errors.reshape(shape)


def _bootstrap_interval(
    fit: StormFit, refits: list[list[Setting]], chances: Sequence[float], rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The (level, k) limits of the 95% confidence interval for the probability in one storm.

    Each list of `refits` gives a percentile interval. The result spans all of these, and is widened
    for Monte Carlo error.
    """
    n_sites = len(fit.points)
    distinct = sorted(set().union(*refits), key=lambda setting: (setting.strength, setting))
    n_draws = int(np.clip(_RESAMPLE_VALUES // n_sites, *_RESAMPLE_DRAWS_RANGE))
    found, errors = chances_of_at_least_k(fit, distinct, chances, n_draws, rng)
    rows = [list(map(distinct.index, settings)) for settings in refits]
    lower = np.min([np.quantile((found - errors)[row], 0.025, axis=0) for row in rows], axis=0)
    upper = np.max([np.quantile((found + errors)[row], 0.975, axis=0) for row in rows], axis=0)
    # What was never drawn is not impossible: add the weight of one draw.
    one_draw = np.outer(chances, n_sites / np.arange(1, n_sites + 1)) / n_draws
    return lower.clip(0), np.minimum(upper + one_draw, 1)


def storm_risk(
    storms: Storms,
    fit: StormFit,
    sites: np.ndarray,
    return_periods: Sequence[float],
    rng: np.random.Generator,
) -> pd.DataFrame:
    """The rows of the table `storm_risk` for the region with the site indices `sites`.

    `rate` is the yearly number of storms in which k or more sites exceed their T-year level. `se`,
    `lower`, `upper` and `observed` go with it, and are otherwise as in `joint_risk`. `probability`
    is that of one or more such storms in a year.
    """
    regional, n_sites = fit.at_sites(sites), len(sites)
    chances, k = list(map(fit.chance_of_level, return_periods)), np.arange(1, n_sites + 1)
    best = fit.settings[0]
    models = {"ebf": Setting(best.size, 1, 0), "gaussian": Setting(best.size, 0, 0)}
    n_draws = int(np.clip(_VALUES // n_sites, *_DRAWS_RANGE))
    found, error = chances_of_at_least_k(regional, [*models.values(), best], chances, n_draws, rng)
    # The third model, `independent`, is binomial and exact.
    found = np.insert(found.clip(0, 1), 2, bdtrc(k - 1, n_sites, np.c_[chances]), axis=0)
    refits = [fit.settings[1:]]
    if 1 < n_sites < len(storms.site):
        refits.append(regional_settings(storm_ranker(storms.at_sites(sites)), regional, rng))
    lower, upper = np.full((2, *found.shape), np.nan)
    lower[-1], upper[-1] = _bootstrap_interval(regional, refits, chances, rng)
    columns = {
        "probability": -np.expm1(-fit.yearly_intensity(fit.per_year * found)),
        "se": fit.per_year * np.insert(error, 2, 0, axis=0),
        "lower": fit.per_year * np.minimum(lower, found),
        "upper": fit.per_year * np.maximum(upper, found),
        "observed": observed_rates(storms.values[:, sites], return_periods, storms.year_index)
        + 0 * found,
        "rate": fit.per_year * found,
    }
    rows = pd.MultiIndex.from_product(
        [[*models, "independent", REPORTED_MODEL], return_periods, k],
        names=["model", "return_period", "k"],
    )
    return pd.DataFrame({name: one.ravel() for name, one in columns.items()}, rows).reset_index()
