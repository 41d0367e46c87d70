"""Scores of predictive draws against held-out values. Lower is better, but for coverage."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ebfcore.data.folds import HeldOut
from ebfcore.data.ranks import BackTransform
from ebfcore.numerics.quantiles import order_statistics
from ebfcore.runtime.parallel import slices
from ebfcore.runtime.storage import axes
from ebfcore.runtime.tables import FIT, Key

# Given a year's index and site indices, returns unit Fréchet draws as (site, draw).
Predictor = Callable[[int, np.ndarray], np.ndarray]
# Given sorted (value, draw) predictions and each value's year and site index, returns the values'
# scores by name, and their probability integral transforms (PIT).
Scorer = Callable[[np.ndarray, np.ndarray, np.ndarray], tuple[dict[str, np.ndarray], np.ndarray]]

HIGH_LEVELS = {"95": 0.95, "99": 0.99}
_FRECHET_QUANTILES = -1 / np.log(np.c_[list(HIGH_LEVELS.values())])
PIT_BINS = 10
# Of so many even quantiles, those at 5%, 95% and 99% are among them.
_SCORED_QUANTILES = 250
_VALUES_AT_ONCE = 300
# Years are the independent units, so more of one year's values would hardly lessen a score's error.
SCORED_PER_YEAR = 1000
DATA_UNIT_SCORES = ("mad", "crps", "quantile95", "quantile99")


@dataclass(frozen=True)
class YearlyScores:
    """One method's cross-validation scores, summed within each year.

    Attributes
    ----------
    score
        The scores' names.
    totals
        (score, time) sums over the held-out values.
    counts
        The number of those values in each year.
    pit
        The histogram of their probability integral transforms, as counts in equal bins.
    """

    score: np.ndarray = axes("score")
    totals: np.ndarray = axes("score", "time")
    counts: np.ndarray = axes("time")
    pit: np.ndarray = axes("bin")

    def of(self, name: str) -> np.ndarray:
        """The score `name`, as its total in each year."""
        return self.totals[list(self.score).index(name)]

    def mean(self, name: str) -> float:
        """The score `name`, as its mean over all held-out values."""
        return float(self.of(name).sum() / self.counts.sum())

    @classmethod
    def summed(cls, folds: Sequence["YearlyScores"]) -> "YearlyScores":
        """The scores of all the `folds` together."""
        sums = (
            np.sum([getattr(one, name) for one in folds], axis=0)
            for name in ("totals", "counts", "pit")
        )
        return cls(folds[0].score, *sums)


def quantile_score(
    observed: np.ndarray, quantile: np.ndarray, level: np.ndarray | float
) -> np.ndarray:
    """Twice the pinball loss of the predicted `level` quantile q: 2 (1[y <= q] - level) (q - y)."""
    return 2 * ((observed <= quantile) - level) * (quantile - observed)


def _quantile(ordered: np.ndarray, level: float | np.ndarray) -> np.ndarray:
    """Each row's `level` quantiles of sorted (value, draw) draws, by Hazen's plotting positions."""
    return order_statistics(ordered, level * ordered.shape[1] - 0.5)


def score_draws(ordered: np.ndarray, observed: np.ndarray) -> dict[str, np.ndarray]:
    """Score (value, draw) predictive draws, sorted along each row, against the `observed` values.

    Any scale will do. Each value gets `mad` (the median's absolute error), `crps`, `coverage90` (1
    if it is in the central 90% prediction interval), and the quantile scores at 95% and 99%.
    """
    levels = (np.arange(ordered.shape[1]) + 0.5) / ordered.shape[1]
    errors = ordered - observed[:, None]
    inside = (_quantile(ordered, 0.05) <= observed) & (observed <= _quantile(ordered, 0.95))
    return {
        "mad": np.abs(_quantile(ordered, 0.5) - observed),
        # The CRPS of the draws' empirical distribution is their mean quantile score, expanded.
        "crps": 2 * (np.maximum(errors, 0).mean(axis=1) - errors @ levels / len(levels)),
        "coverage90": inside.astype(float),
    } | {
        f"quantile{name}": quantile_score(observed, _quantile(ordered, level), level)
        for name, level in HIGH_LEVELS.items()
    }


def brier_scores(
    draws: np.ndarray, observed: np.ndarray, quantiles: np.ndarray = _FRECHET_QUANTILES
) -> dict[str, np.ndarray]:
    """Each value's Brier scores for exceeding its site's 95% and 99% quantiles.

    `draws` are (value, draw) predictions, and `quantiles` the (level, value) thresholds, by default
    those of the unit Fréchet distribution.
    """
    return {
        f"brier{name}": ((draws > level[:, None]).mean(axis=1) - (observed > level)) ** 2
        for name, level in zip(HIGH_LEVELS, quantiles, strict=True)
    }


def scored_part(hidden: np.ndarray) -> np.ndarray:
    """Thin a (time, site) mask to at most `SCORED_PER_YEAR` evenly spaced sites in each year."""
    counted = np.cumsum(hidden, axis=1) * SCORED_PER_YEAR
    available = np.maximum(hidden.sum(axis=1, keepdims=True), 1)
    return np.diff(counted // available, axis=1, prepend=0) > 0


def score_years(hidden: np.ndarray, predict: Predictor, score: Scorer) -> YearlyScores:
    """Predict and score the held-out values of the (time, site) mask `hidden`, and sum by year.

    Only the `scored_part` of a large year is scored.
    """
    hidden = scored_part(hidden)
    totals: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(hidden)))
    pit = np.zeros(PIT_BINS, dtype=int)
    occupied = np.flatnonzero(hidden.any(axis=1))
    for part in slices(len(occupied), 1 + _VALUES_AT_ONCE * len(occupied) // (1 + hidden.sum())):
        batch = occupied[part]
        rows, sites = np.nonzero(hidden[batch])
        draws = np.vstack([predict(int(year), np.flatnonzero(hidden[year])) for year in batch])
        scores, chances = score(np.sort(draws), batch[rows], sites)
        pit += np.histogram(chances, PIT_BINS, (0, 1))[0]
        for name, values in scores.items():
            totals[name][batch] = np.bincount(rows, values)
    return YearlyScores(
        np.array(list(totals)), np.array(list(totals.values())), hidden.sum(axis=1), pit
    )


def score_fold(held_out: HeldOut, predict: Predictor) -> YearlyScores:
    """Score one fold on the unit Fréchet scale and, unless margins are known, in data units."""
    to_units = None if held_out.known_margins else BackTransform(held_out.training)

    def score(
        ordered: np.ndarray, years: np.ndarray, sites: np.ndarray
    ) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """The values' scores by name, and their probability integral transforms."""
        observed = held_out.frechet[years, sites]
        # These score as the draws do, at less cost.
        quantiles = _quantile(ordered, (np.arange(_SCORED_QUANTILES) + 0.5) / _SCORED_QUANTILES)
        scores = score_draws(quantiles, observed) | brier_scores(ordered, observed)
        if to_units is not None:
            predicted = held_out.trend.restored(to_units(quantiles, sites), years, sites)
            in_units = score_draws(predicted, held_out.values[years, sites])
            scores |= {f"{name}_data": in_units[name] for name in DATA_UNIT_SCORES}
        return scores, (ordered < observed[:, None]).mean(axis=1)

    return score_years(np.isfinite(held_out.frechet), predict, score)


def mean_and_error(totals: np.ndarray, counts: np.ndarray) -> tuple[float, float]:
    """A score's mean per value and its standard error, from its yearly totals and counts.

    The error is clustered by year: years are the independent units.
    """
    mean = totals.sum() / counts.sum()
    n_years = np.count_nonzero(counts)
    variance = ((totals - mean * counts) ** 2).sum() * n_years / (n_years - 1)
    return float(mean), float(np.sqrt(variance) / counts.sum())


def scores_table(scores: Mapping[Key, YearlyScores]) -> pd.DataFrame:
    """The table `scores`: means and standard errors, from scores by period, method and L."""
    rows = [
        (*key, name, *mean_and_error(yearly.of(name), yearly.counts))
        for key, yearly in scores.items()
        for name in yearly.score
    ]
    return pd.DataFrame(rows, columns=[*FIT, "score", "mean", "se"])


def score_differences_table(scores: Mapping[Key, YearlyScores]) -> pd.DataFrame:
    """Each method's scores less those of `ebf` with the same L, paired by year."""
    differences = {
        (period, method, size): replace(
            yearly, totals=yearly.totals - scores[period, "ebf", size].totals
        )
        for (period, method, size), yearly in scores.items()
        if method != "ebf"
    }
    return scores_table(differences)


def pit_table(scores: Mapping[Key, YearlyScores]) -> pd.DataFrame:
    """The table `pit`: each histogram of the probability integral transform, as shares by bin."""
    rows = [
        (*key, number, count / yearly.pit.sum())
        for key, yearly in scores.items()
        for number, count in enumerate(yearly.pit, 1)
    ]
    return pd.DataFrame(rows, columns=[*FIT, "bin", "share"])


def nearest_calibrated_size(keys: Iterable[Key], size: int) -> int:
    """The L nearest to `size` among (period, method, L) keys at which all methods were run."""
    sizes = sorted({key[2] for key in keys if key[1] == "ebf_calibrated"})
    return int(min(sizes, key=lambda other: abs(other - size)))
