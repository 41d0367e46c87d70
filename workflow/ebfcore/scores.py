"""Scores of predictive draws against held-out values. Lower is better, but for coverage."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ebfcore import margins
from ebfcore.folds import HeldOut
from ebfcore.storage import axes

# Given a year's index and site indices, returns unit Fréchet draws as (site, draw).
Predictor = Callable[[int, np.ndarray], np.ndarray]

_HIGH_LEVELS = {"95": 0.95, "99": 0.99}
_DATA_UNIT_SCORES = ("mad", "crps", "quantile95", "quantile99")


@dataclass(frozen=True)
class YearlyScores:
    """Each score summed over a year's held-out values, and the number of those values."""

    score: np.ndarray = axes("score")
    totals: np.ndarray = axes("score", "time")
    counts: np.ndarray = axes("time")

    def of(self, name: str) -> np.ndarray:
        return self.totals[list(self.score).index(name)]


def quantile_score(
    observed: np.ndarray, quantile: np.ndarray, level: np.ndarray | float
) -> np.ndarray:
    """Twice the pinball loss: 2 (1[y <= q] - tau) (q - y)."""
    return 2 * ((observed <= quantile) - level) * (quantile - observed)


def _quantile(ordered: np.ndarray, level: float) -> np.ndarray:
    n_draws = ordered.shape[1]
    position = np.clip(level * n_draws - 0.5, 0, n_draws - 1)
    below = min(int(position), n_draws - 2)
    return ordered[:, below] + (position - below) * (ordered[:, below + 1] - ordered[:, below])


def score_draws(ordered: np.ndarray, observed: np.ndarray) -> dict[str, np.ndarray]:
    """Scores on any scale, per value, for (value, draw) draws sorted along each row."""
    levels = (np.arange(ordered.shape[1]) + 0.5) / ordered.shape[1]
    errors = ordered - observed[:, None]
    inside = (_quantile(ordered, 0.05) <= observed) & (observed <= _quantile(ordered, 0.95))
    return {
        "mad": np.abs(_quantile(ordered, 0.5) - observed),
        # The CRPS of the draws' empirical law is their mean quantile score, here multiplied out.
        "crps": 2 * (np.maximum(errors, 0).mean(axis=1) - errors @ levels / len(levels)),
        "coverage90": inside.astype(float),
    } | {
        f"quantile{name}": quantile_score(observed, _quantile(ordered, level), level)
        for name, level in _HIGH_LEVELS.items()
    }


def brier_scores(frechet_draws: np.ndarray, frechet: np.ndarray) -> dict[str, np.ndarray]:
    """Squared error of the chance of exceeding a site's own 95% and 99% quantiles."""
    thresholds = {name: -1 / np.log(level) for name, level in _HIGH_LEVELS.items()}
    return {
        f"brier{name}": ((frechet_draws > threshold).mean(axis=1) - (frechet > threshold)) ** 2
        for name, threshold in thresholds.items()
    }


def _score_year(held_out: HeldOut, year: int, predict: Predictor) -> dict[str, np.ndarray]:
    sites = np.flatnonzero(np.isfinite(held_out.frechet[year]))
    ordered, observed = np.sort(predict(year, sites), axis=1), held_out.frechet[year, sites]
    scores = score_draws(ordered, observed) | brier_scores(ordered, observed)
    if not held_out.known_margins:
        for row, site in enumerate(sites):
            ordered[row] = margins.from_frechet(ordered[row], held_out.training[:, site])
        in_units = score_draws(ordered, held_out.values[year, sites])
        scores |= {f"{name}_data": in_units[name] for name in _DATA_UNIT_SCORES}
    return scores


def score_fold(held_out: HeldOut, predict: Predictor) -> YearlyScores:
    """Score one fold on the unit Fréchet scale and, unless margins are known, in data units."""
    years = [_score_year(held_out, year, predict) for year in range(len(held_out.frechet))]
    totals = np.array([[year[name].sum() for year in years] for name in years[0]])
    return YearlyScores(np.array(list(years[0])), totals, np.isfinite(held_out.frechet).sum(axis=1))


def pool_folds(folds: Sequence[YearlyScores]) -> YearlyScores:
    totals = np.sum([fold.totals for fold in folds], axis=0)
    return YearlyScores(folds[0].score, totals, np.sum([fold.counts for fold in folds], axis=0))


def mean_and_error(totals: np.ndarray, counts: np.ndarray) -> tuple[float, float]:
    """The mean per value, and its standard error with years as the independent units."""
    mean = totals.sum() / counts.sum()
    n_years = np.count_nonzero(counts)
    variance = ((totals - mean * counts) ** 2).sum() * n_years / (n_years - 1)
    return float(mean), float(np.sqrt(variance) / counts.sum())
