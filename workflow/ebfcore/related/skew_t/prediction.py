"""Posterior chances of exceedance, high quantiles and Brier scores at places without data."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ebfcore.numerics.mcmc.diagnostics import rhat_and_ess
from ebfcore.related.common.panels import Panel
from ebfcore.related.skew_t.fitting import DailyFit, Level
from ebfcore.runtime.parallel import slices

# The scores' names, and the sample quantiles that they are for.
BRIER_LEVELS = {
    "brier90": 0.9,
    "brier95": 0.95,
    "brier98": 0.98,
    "brier99": 0.99,
    "brier995": 0.995,
}
_DRAWS_FOR_SCORES, _DRAWS_FOR_MAPS = 200, 100
_PLACES_AT_ONCE = 4000
# In standard units from a place's rough quantile: close near it, and reaching to 50.
_RUNGS = 0.05 * np.sinh(np.linspace(-7.6, 7.6, 19))
_ROUGH_DRAWS_PER_CHAIN, _BISECTIONS = 3, 14


class Chances(NamedTuple):
    """(level, day, place) chances, and the first level's (chain, draw, day) mean over places."""

    mean: np.ndarray
    traces: np.ndarray


def chances(fit: DailyFit, places: Panel, levels: Sequence[Level], n_draws: int) -> Chances:
    """Posterior chances that `places` pass each of the `levels`, over about `n_draws` draws.

    A level is common or by place, and in the units and sign of the sites' `values`.
    """
    n_chains = len(next(iter(fit.draws.values())))
    standard = [(level - fit.centre) / fit.unit for level in levels]
    total, traces = np.zeros((len(levels), *places.values.shape)), []
    for law in fit.laws(places, -(-n_draws // n_chains)):
        drawn = np.array([law(level) for level in standard])
        total += drawn
        traces.append(drawn[0].mean(axis=1))
    return Chances(total / len(traces), np.reshape(traces, (n_chains, -1, len(places.time))))


def _ladders(fit: DailyFit, places: Panel, probability: float) -> np.ndarray:
    """(rung, place) levels about the quantile under a few draws, which bisection finds."""
    laws = list(fit.laws(places, _ROUGH_DRAWS_PER_CHAIN))
    # On the arcsinh scale, so that the heaviest tails are within reach.
    middle = np.zeros(len(places.site))
    for step in 6 * 0.5 ** np.arange(_BISECTIONS):
        above = np.mean([law(np.sinh(middle)).mean(axis=0) for law in laws], axis=0)
        middle += step * np.sign(above - (1 - probability))
    return fit.centre + fit.unit * (np.sinh(middle) + _RUNGS[:, None])


def _quantiles(ladders: np.ndarray, above: np.ndarray, probability: float) -> np.ndarray:
    """From the rungs' chances. Against their normal scores, the levels are nearly straight."""
    scores, wanted = -special.ndtri(np.clip(above, 1e-300, 1 - 1e-15)), special.ndtri(probability)
    return np.array([np.interp(wanted, *own) for own in zip(scores.T, ladders.T, strict=True)])


class Forecast(NamedTuple):
    """(day, place) chances of passing the level of concern, and each place's high quantile."""

    places: Panel
    level: float
    probability: float
    daily: np.ndarray
    quantile: np.ndarray

    def table(self) -> pd.DataFrame:
        columns = {"site": self.places.site, "level": self.level, "chance": self.daily.mean(axis=0)}
        return pd.DataFrame(columns | {"probability": self.probability, "quantile": self.quantile})

    def by_day(self) -> pd.DataFrame:
        rows = pd.MultiIndex.from_product(
            [self.places.dates(), self.places.site], names=["time", "site"]
        )
        return pd.DataFrame({"level": self.level, "chance": self.daily.ravel()}, rows).reset_index()


def forecast(fit: DailyFit, places: Panel, level: float, probability: float) -> Forecast:
    """Daily chances of passing `level` at `places`, and their `probability` quantiles.

    Both are in the user's sign. The quantile is of a day drawn at random from the record.
    """
    concern = fit.sites.from_user_sign(level)
    daily, quantiles = [np.empty((len(places.time), 0))], [np.empty(0)]
    for batch in map(places.at_sites, slices(len(places.site), _PLACES_AT_ONCE)):
        ladders = _ladders(fit, batch, probability)
        mean = chances(fit, batch, [concern, *ladders], _DRAWS_FOR_MAPS).mean
        daily.append(mean[0])
        quantiles.append(_quantiles(ladders, mean[1:].mean(axis=1), probability))
    quantile = fit.sites.to_user_sign(np.hstack(quantiles))
    return Forecast(places, level, probability, np.hstack(daily), quantile)


def scored_levels(values: np.ndarray) -> dict[str, float]:
    """The sample quantiles at which Brier scores are taken, by the score's name."""
    return {name: float(np.nanquantile(values, share)) for name, share in BRIER_LEVELS.items()}


def brier_by_day(
    fit: DailyFit, held_out: Panel, levels: dict[str, float]
) -> tuple[pd.DataFrame, float]:
    """Each score's daily total and count, and the R-hat of the mean chance at the first level."""
    found = chances(fit, held_out, list(levels.values()), _DRAWS_FOR_SCORES)
    seen = np.isfinite(held_out.values)
    table = pd.concat(
        pd.DataFrame(
            {
                "score": name,
                "time": held_out.time,
                "total": (seen * (chance - (held_out.values > level)) ** 2).sum(axis=1),
                "count": seen.sum(axis=1),
            }
        )
        for (name, level), chance in zip(levels.items(), found.mean, strict=True)
    )
    return table, float(rhat_and_ess(found.traces.mean(axis=2))[0])
