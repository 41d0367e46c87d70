"""Posterior chances of exceedance, high quantiles and Brier scores at places without data."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ebfcore.mcmc.diagnostics import rhat_and_ess
from ebfcore.panels import Panel
from ebfcore.parallel import slices
from ebfcore.related.skew_t.fitting import DailyFit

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
_RUNGS = 12


class Chances(NamedTuple):
    """(level, day, place) chances, and the first level's (chain, draw, day) mean over places."""

    mean: np.ndarray
    traces: np.ndarray


def chances(fit: DailyFit, places: Panel, levels: Sequence[float], n_draws: int) -> Chances:
    """The `levels` are in the units and sign of the sites' `values`."""
    n_chains, standard = (
        len(next(iter(fit.draws.values()))),
        (np.array(levels) - fit.centre) / fit.unit,
    )
    total, traces = np.zeros((len(levels), *places.values.shape)), []
    for law in fit.laws(places, -(-n_draws // n_chains)):
        drawn = np.array([law(level) for level in standard])
        total += drawn
        traces.append(drawn[0].mean(axis=1))
    return Chances(total / len(traces), np.reshape(traces, (n_chains, -1, len(places.time))))


def _quantiles(ladder: np.ndarray, above: np.ndarray, probability: float) -> np.ndarray:
    """From (rung, place) chances. Against their normal scores, the levels are nearly straight."""
    scores, wanted = -special.ndtri(np.clip(above, 1e-300, 1 - 1e-15)), special.ndtri(probability)
    upper, places = (
        np.clip((scores < wanted).sum(axis=0), 1, len(ladder) - 1),
        np.arange(above.shape[1]),
    )
    low, high = scores[upper - 1, places], scores[upper, places]
    share = np.clip((wanted - low) / np.maximum(high - low, 1e-12), -5, 5)
    return ladder[upper - 1] + share * np.diff(ladder)[upper - 1]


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
    """In the user's sign. The quantile is of a day drawn at random from the record."""
    values, sign = fit.sites.values, fit.sites.sign
    low, high = np.nanquantile(values, 0.1), np.nanmax(values)
    # Rungs are closer at the foot, so that heavy tails do not leave most places on one step.
    bend = 3 * fit.unit
    ladder = low + bend * np.sinh(np.linspace(0, np.arcsinh((high - low) / bend), _RUNGS))
    daily, quantiles = [np.empty((len(places.time), 0))], [np.empty(0)]
    for batch in slices(len(places.site), _PLACES_AT_ONCE):
        mean = chances(fit, places.at_sites(batch), [sign * level, *ladder], _DRAWS_FOR_MAPS).mean
        daily.append(mean[0])
        quantiles.append(sign * _quantiles(ladder, mean[1:].mean(axis=1), probability))
    return Forecast(places, level, probability, np.hstack(daily), np.hstack(quantiles))


def scored_levels(values: np.ndarray) -> dict[str, float]:
    return {name: float(np.nanquantile(values, share)) for name, share in BRIER_LEVELS.items()}


def brier_by_day(
    fit: DailyFit, held_out: Panel, levels: dict[str, float]
) -> tuple[pd.DataFrame, float]:
    """Each score's daily total and count, and the R-hat of the mean chance at the first level."""
    found, seen = (
        chances(fit, held_out, list(levels.values()), _DRAWS_FOR_SCORES),
        np.isfinite(held_out.values),
    )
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
