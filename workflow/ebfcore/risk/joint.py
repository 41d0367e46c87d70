"""Joint risk: the chance that at least k sites pass their own T-year level in one year."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtrc, ndtri

from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.numerics.distributions import gev
from ebfcore.risk.adaptive import AdaptiveFit, Setting, Simulator
from ebfcore.risk.counts import RankedRecord
from ebfcore.risk.fields import Noise, StableField, slabs
from ebfcore.risk.fitting import regional_settings

QUOTED_MODEL = "adaptive"
_SIMULATED_VALUES = 20_000_000
_YEARS_RANGE, _RESAMPLE_YEARS_RANGE = (20_000, 200_000), (4000, 30_000)


def rival_fields(
    basis: Basis, fit: AdaptiveFit, sites: np.ndarray
) -> dict[str, Callable[[Noise], np.ndarray]]:
    """At `sites`: the EBF model on the Gumbel scale, and a Gaussian copula on the normal scale."""
    loadings = fit.factors()[:, sites].T.astype(np.float32)
    return {
        "ebf": StableField(basis.values[sites], basis.alpha).gumbel,
        "gaussian": lambda noise: loadings @ noise.factors(loadings.shape[1]),
    }


def _at_least(
    passed: Callable[[Noise], Iterable[Iterable[np.ndarray]]],
    n_sites: int,
    years_range: tuple[int, int],
    rng: np.random.Generator,
) -> tuple[np.ndarray, int]:
    """(model, level, k) numbers of simulated years with k or more sites past, and all years.

    `passed` gives the (site, year) booleans of each model and level.
    """
    n_years = int(np.clip(_SIMULATED_VALUES // n_sites, *years_range))
    counts = np.concatenate(
        [
            [[own.sum(axis=0, dtype=np.int32) for own in levels] for levels in passed(noise)]
            for noise in slabs(n_sites, n_years, rng)
        ],
        axis=2,
    )
    exactly = np.apply_along_axis(np.bincount, 2, counts, minlength=n_sites + 1)
    return np.cumsum(exactly[..., :0:-1], axis=2)[..., ::-1], n_years


def _interval(
    fit: AdaptiveFit,
    refits: list[list[Setting]],
    return_periods: Sequence[float],
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """(level, k) ends that hold the middle 95% of each list of `refits`."""
    distinct = sorted(set().union(*refits), key=lambda own: (own.strength, own))
    passed = partial(Simulator(fit, distinct).passed, return_periods=return_periods)
    counts, n_years = _at_least(passed, len(fit.points), _RESAMPLE_YEARS_RANGE, rng)
    ends = [
        np.quantile(counts[list(map(distinct.index, own))], [0.025, 0.975], axis=0)
        for own in refits
    ]
    # The simulation has an error too, and a chance that it never met is not nil.
    lower = np.maximum(np.sqrt(np.min(ends, axis=(0, 1))) - 0.7, 0) ** 2
    upper = (np.sqrt(np.max(ends, axis=(0, 1)) + 1) + 0.7) ** 2
    return lower / n_years, np.minimum(upper / n_years, 1)


def _observed(values: np.ndarray, return_periods: Sequence[float]) -> np.ndarray:
    """(level, k) shares of the years with k or more hits; NaN for a level beyond the record."""
    values = values[np.isfinite(values).any(axis=1)]
    counts = RankedRecord(values, return_periods).observed().sum(axis=(1, 2))
    shares = (counts[..., None] > np.arange(values.shape[1])).mean(axis=1)
    return np.where(np.c_[list(return_periods)] <= len(values), shares, np.nan)


def joint_risk(
    data: Dataset,
    basis: Basis,
    fit: AdaptiveFit,
    sites: np.ndarray,
    return_periods: Sequence[float],
    rng: np.random.Generator,
) -> pd.DataFrame:
    """The rows of the table `joint_risk` for the region with the site indices `sites`."""
    rate, k = 1 / np.asarray(return_periods, dtype=float), np.arange(1, len(sites) + 1)
    rivals, own = rival_fields(basis, fit, sites), fit.at_sites(sites)
    levels = {"ebf": gev.gumbel_quantile(1 - rate), "gaussian": -ndtri(rate)}
    fitted = Simulator(own, own.settings[:1])

    def passed(noise: Noise) -> list[Any]:
        fields = [field(noise) > levels[name][:, None, None] for name, field in rivals.items()]
        return [*fields, *fitted.passed(noise, return_periods)]

    counts, n_years = _at_least(passed, len(sites), _YEARS_RANGE, rng)
    chance = np.insert(counts / n_years, 2, bdtrc(k - 1, len(sites), rate[:, None]), axis=0)
    error = np.sqrt(chance * (1 - chance) / n_years)
    error[2] = 0
    refits = [own.settings[1:]]
    if 1 < len(sites) < len(data.site):
        refits.append(regional_settings(data.values[:, sites], own, rng))
    lower, upper = np.full((2, *chance.shape), np.nan)
    lower[-1], upper[-1] = _interval(own, refits, return_periods, rng)
    columns = {
        "probability": chance,
        "se": error,
        "lower": np.minimum(lower, chance),
        "upper": np.maximum(upper, chance),
        "observed": _observed(data.values[:, sites], return_periods) + 0 * chance,
    }
    rows = pd.MultiIndex.from_product(
        [[*rivals, "independent", QUOTED_MODEL], return_periods, k],
        names=["model", "return_period", "k"],
    )
    return pd.DataFrame({name: own.ravel() for name, own in columns.items()}, rows).reset_index()


def model_table(fit: AdaptiveFit) -> pd.DataFrame:
    """The fitted setting, with the middle 95% of the resamples' settings."""
    estimate = fit.choices[0]
    lower, upper = np.quantile(fit.choices[1:], [0.025, 0.975], axis=0, method="nearest")
    ends = {"lower": np.minimum(lower, estimate), "upper": np.maximum(upper, estimate)}
    return pd.DataFrame(
        {"parameter": ["L", "stable_share", "strength"], "estimate": estimate} | ends
    )
