"""How often one storm, and how often one year's storms, hit many sites; and a check of years.

Few storms exceed anywhere, so they are not simulated at random. Each draw has an exceedance at one
random site, its anchor, and a draw with S exceedances counts 1 / S. That is the importance sampler
for a union of events of Owen, Maximov and Chertkov (2019), and it is as good at any return period.

A year hits k sites if one of its storms does, or if none does and together they do. The two chances
are found apart and added, so no storm is ever likelier than its year.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.special import gammaln, ndtri, ndtri_exp

from ebfcore.data.dataset import Dataset
from ebfcore.risk import check, joint
from ebfcore.risk.adaptive import Setting, Simulator
from ebfcore.risk.counts import Groups
from ebfcore.risk.fields import Noise, noise_slabs
from ebfcore.risk.fitting import Replicates
from ebfcore.risk.joint import REPORTED_MODEL
from ebfcore.risk.storms.fitting import StormFit
from ebfcore.risk.storms.record import Storms

_VALUES, _DRAWS_RANGE = 10_000_000, (5000, 100_000)
_RESAMPLE_VALUES, _RESAMPLE_DRAWS_RANGE = 400_000, (1000, 10_000)
# A year's storms are picked from one slab of draws. In a small one, many would be picked twice.
_LEAST_SLAB = 2500
_MOST_STORMS = 2000


def _comparisons(fit: StormFit) -> dict[str, Setting]:
    """The settings at which the max-mixture is one of its two parts, by their names as models."""
    size = fit.settings[0].size
    return {"ebf": Setting(size, 1, 0), "gaussian": Setting(size, 0, 0)}


def check_years(
    maxima: Dataset, fit: StormFit, groups: Mapping[str, Groups], rng: np.random.Generator
) -> pd.DataFrame:
    """The table `joint_risk_check`: `compare_counts` for `maxima`, against years of storms."""
    models = {
        name: replace(fit, choices=np.array([setting])).yearly()
        for name, setting in _comparisons(fit).items()
    }
    models |= {"independent": lambda noise: noise.normal, REPORTED_MODEL: fit.yearly()}
    return check.compare_counts(maxima, models, groups, rng, fit.per_year)


def _anchored_storms(
    model: Simulator, noise: Noise, chances: Sequence[float]
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield (site, draw) masks of exceedances and their masses, for each setting and chance.

    The anchor's value comes from the max-stable process in the first draws, and from the
    Gaussian copula in as many further ones; a part with no share has none. A draw has no mass
    if the rest of the storm is higher there.
    """
    rng = noise.stream(4)
    anchors = rng.integers(model.n_sites, size=noise.n_years)
    at_anchor, rarity = (anchors, np.arange(noise.n_years)), 1 - rng.random(noise.n_years)

    @lru_cache(1)
    def stable(size: int, strength: float) -> tuple[np.ndarray, np.ndarray]:
        """Log Z, and where one more event exceeds the level that it exceeds at the anchor."""
        field = model.stable[size, strength]
        profile = field.extremal_function(anchors, noise)
        return field.gumbel(noise), profile >= np.log(rarity, dtype=np.float32)

    @lru_cache(1)
    def gaussian(strength: float) -> tuple[np.ndarray, np.ndarray]:
        """The normal field, and its correlations with the anchor."""
        field = model.gaussian[strength]
        return field.normal(noise), field.correlations(anchors)

    for size, share, strength in model.settings:
        for chance in chances:
            of_z, of_y = (-math.log1p(-chance) * a for a in (share, 1 - share))
            masks, masses = [], []
            if of_z:
                gumbel, by_event = stable(size, strength)
                by_z = gumbel > -math.log(of_z)
                masks.append(by_event | by_z)
                masses.append(of_z * (gumbel[at_anchor] < -np.log(of_z * rarity)))
            if of_y:
                normal, correlations = gaussian(strength)
                level, y_chance = float(ndtri_exp(-of_y)), -math.expm1(-of_y)
                raised = (-ndtri(rarity * y_chance) - normal[at_anchor]).astype(np.float32)
                masks.append(normal + correlations * raised > level)
                masks[-1][at_anchor] = True
                masses.append(np.full(len(anchors), y_chance))
            if of_z and of_y:
                masks[0] |= normal > level
                masks[1] |= by_z
                masses[0] *= normal[at_anchor] < ndtri_exp(-of_y * rarity)
                as_rare = -np.log1p(-rarity * y_chance) * of_z / of_y
                masses[1] *= gumbel[at_anchor] < -np.log(as_rare)
            yield np.hstack(masks), model.n_sites * np.concatenate(masses)


def _at_least_k(counts: np.ndarray, weights: np.ndarray, n_sites: int) -> np.ndarray:
    """The (power, k) sums of `weights`, and of their squares, over the `counts` of k or more."""
    exactly = np.array([np.bincount(counts, weights**power, n_sites + 1) for power in (1, 2)])
    return np.cumsum(exactly[:, :0:-1], axis=1)[:, ::-1]


def _further_storms(
    rate: float, variance: float, n_years: int, rng: np.random.Generator
) -> tuple[np.ndarray, float]:
    """Draw how many more storms of this yearly `rate` the year of one has, given that it has more.

    Also returns the chance of that. With a gamma factor of this `variance` on each year's rate, the
    number is negative binomial.
    """
    shape, counts = 1 / variance + 1, np.arange(1, _MOST_STORMS)
    logs = gammaln(shape + counts) - gammaln(counts + 1) - counts * np.log1p(1 / (variance * rate))
    chances = np.exp(logs - logs.max())
    drawn = rng.choice(counts, n_years, p=chances / chances.sum())
    return drawn, -math.expm1(-shape * math.log1p(variance * rate))


def _tallies(fit: StormFit, masks: np.ndarray, masses: np.ndarray, noise: Noise) -> np.ndarray:
    """The (kind, power, k) `_at_least_k` of the anchored draws from `noise`, as yearly numbers.

    The first kind is a storm with k or more exceedances. The second is a year that has so many only
    by several storms. For that, each draw is joined by others, which are picked by their weights,
    and the year counts one over all its exceedances.
    """
    sizes, rng = masks.sum(axis=0, dtype=np.int32), noise.stream(8)
    masses = fit.per_year * masses
    weights = masses / sizes
    rate = weights.sum() / noise.n_years
    counts, chance = _further_storms(rate, fit.clustering[0], len(sizes), rng)
    picked = rng.choice(len(sizes), counts.sum(), p=weights / weights.sum())
    starts, bits = counts.cumsum() - counts, np.packbits(masks, axis=0)
    together = bits | np.bitwise_or.reduceat(bits[:, picked], starts, axis=1)
    n_hit = np.bitwise_count(together).sum(axis=0, dtype=np.int32)
    largest = np.maximum(sizes, np.maximum.reduceat(sizes[picked], starts))
    of_years = (
        (n_hit > largest) * chance * masses / (sizes + np.add.reduceat(sizes[picked], starts))
    )
    in_year, in_one = (_at_least_k(one, of_years, len(masks)) for one in (n_hit, largest))
    return np.array([_at_least_k(sizes, weights, len(masks)), (in_year - in_one).clip(0)])


def rates_of_at_least_k(
    fit: StormFit,
    settings: Sequence[Setting],
    chances: Sequence[float],
    n_draws: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """How often k or more sites exceed, by (kind, setting, level, k), and its Monte Carlo error.

    The kinds are the yearly rate of such storms, and the probability of a year that has so many
    only by several. Each level is exceeded at one site in a storm with its one of `chances`. It is
    quickest with `settings` in order of strength and then size.
    """
    model = Simulator(fit, settings)
    sums = np.zeros((len(settings) * len(chances), 2, 2, fit.n_sites))
    for noise in noise_slabs(fit.n_sites, n_draws, rng, _LEAST_SLAB):
        for row, drawn in zip(sums, _anchored_storms(model, noise, chances), strict=True):
            row += _tallies(fit, *drawn, noise)
    shape = (2, 2, len(settings), len(chances), fit.n_sites)
    means, squares = sums.transpose(2, 1, 0, 3).reshape(shape) / n_draws
    n_parts = np.array([1 + (0 < one.stable_share < 1) for one in settings])[:, None, None]
    return means, np.sqrt((squares - means**2 / n_parts).clip(0) / n_draws)


def _of_years(fit: StormFit, rate: np.ndarray, by_several: np.ndarray) -> np.ndarray:
    """The (..., k) probability of a year with k or more sites, from `rates_of_at_least_k`."""
    return np.minimum.accumulate((fit.probability(rate) + by_several).clip(0, 1), axis=-1)


def _bootstrap_interval(
    fit: StormFit, replicates: Replicates, chances: Sequence[float], rng: np.random.Generator
) -> tuple[Sequence[np.ndarray], Sequence[np.ndarray]]:
    """The (level, k) limits of 95% confidence intervals: of a year's probability, and of the rate.

    They are widened for Monte Carlo error.
    """
    n_draws = int(np.clip(_RESAMPLE_VALUES // fit.n_sites, *_RESAMPLE_DRAWS_RANGE))
    found, errors = rates_of_at_least_k(fit, replicates.distinct, chances, n_draws, rng)
    least, most = (found - errors).clip(0), found + errors
    # What was never drawn is not impossible: add the weight of one draw.
    most[0] += (
        fit.per_year * np.outer(chances, 1 / np.arange(1, fit.n_sites + 1)) * fit.n_sites / n_draws
    )
    by_year = replicates.interval(_of_years(fit, *least), _of_years(fit, *most), "nearest")
    return by_year, replicates.interval(least[0], np.minimum(most[0], fit.per_year), "nearest")


def joint_risks(
    storms: Storms,
    maxima: Dataset,
    fit: StormFit,
    sites: np.ndarray,
    return_periods: Sequence[float],
    rng: np.random.Generator,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of the tables `joint_risk` and `storm_risk` for the region with the indices `sites`.

    In the second, `rate` is the yearly number of storms in which k or more sites exceed their
    T-year level. `se`, `lower`, `upper` and `observed` go with it, and are otherwise as in
    `joint_risk`. `probability` is that of one or more such storms in a year.
    """
    regional, chances = fit.at_sites(sites), list(map(fit.chance_of_level, return_periods))
    settings = [*_comparisons(fit).values(), fit.settings[0]]
    n_draws = int(np.clip(_VALUES // len(sites), *_DRAWS_RANGE))
    found, errors = rates_of_at_least_k(regional, settings, chances, n_draws, rng)
    found[0] = found[0].clip(0, fit.per_year)
    replicates = Replicates(storms, fit, sites, rng)
    of_year, of_rate = _bootstrap_interval(regional, replicates, chances, rng)

    error = errors[0] * (1 - fit.probability(found[0])) + errors[1]
    yearly = joint.with_independent(_of_years(fit, *found), error, 1 / np.array(return_periods))
    observed = joint.observed_rates(maxima, sites, return_periods)
    by_year = joint.risk_table(return_periods, *yearly, of_year, observed)

    # Independent sites have a fixed number of storms: a random one would tie their years together.
    alone = -np.expm1(np.log1p(-1 / np.array(return_periods)) / fit.per_year)
    in_storm, error = joint.with_independent(found[0] / fit.per_year, errors[0], alone)
    rate = fit.per_year * in_storm
    probability = fit.probability(rate)
    probability[2] = -np.expm1(fit.per_year * np.log1p(-in_storm[2].clip(max=1 - 1e-16)))
    # For k = 1 the two are equal, and rounding must not part them.
    probability[..., 0] = yearly[0][..., 0]
    observed = joint.observed_rates(storms, sites, return_periods)
    by_storm = joint.risk_table(return_periods, rate, error, of_rate, observed)
    return by_year, by_storm.assign(probability=probability.ravel(), rate=rate.ravel())
