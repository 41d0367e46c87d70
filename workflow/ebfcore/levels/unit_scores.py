"""Scores in the data's units, for comparing GEV margins with ranks.

Brier scores are for local quantiles, as in the dissertation. With thresholds, all but the Brier and
quantile scores count a value or a draw below its threshold as the threshold.
"""

import numpy as np

from ebfcore.data.folds import HeldOut
from ebfcore.data.ranks import BackTransform
from ebfcore.levels.inputs import MarginInputs, local_quantiles, nearest_with_values
from ebfcore.scoring import scores
from ebfcore.scoring.scores import Predictor, YearlyScores


class UnitScorer:
    """Scores of one fold's held-out values, in the data's units.

    `inputs` has the fold's training values, before any detrending.
    """

    def __init__(self, held_out: HeldOut, inputs: MarginInputs, rng: np.random.Generator) -> None:
        self._observed = held_out.values
        self._thresholds = inputs.thresholds
        data = inputs.data
        self._quantiles = local_quantiles(data, list(scores.HIGH_LEVELS.values()))
        self._tie_breaks = rng.random(data.values.shape)
        # A site that is held out whole takes its ranks' units from the nearest other.
        self._source = nearest_with_values(data, 1)[:, 0]
        self._trend = held_out.trend.at_sites(self._source)
        self._to_units = BackTransform(held_out.training[:, self._source])

    def of_values(self, predict: Predictor, levels: np.ndarray) -> YearlyScores:
        """Score a predictor with draws in the data's units, and (time, site) 10-year levels."""

        def score(
            ordered: np.ndarray, years: np.ndarray, sites: np.ndarray
        ) -> tuple[dict[str, np.ndarray], np.ndarray]:
            """The held-out values' scores by name, and their PIT values."""
            observed = self._observed[years, sites]
            uncensored = scores.score_draws(ordered, observed)
            found = scores.brier_scores(ordered, observed, self._quantiles[:, sites])
            found["exceedance10"] = (observed > levels[years, sites]).astype(float)
            floor = self._thresholds[sites]
            ordered, observed = np.maximum(ordered, floor[:, None]), np.maximum(observed, floor)
            below, tied = (
                (test(ordered, observed[:, None])).mean(axis=1) for test in (np.less, np.equal)
            )
            pit = below + self._tie_breaks[years, sites] * tied
            found = scores.score_draws(ordered, observed) | found
            found |= {name: uncensored[name] for name in ("quantile95", "quantile99")}
            found["coverage90"] = (np.abs(pit - 0.5) <= 0.45).astype(float)
            return found | {f"{name}_data": found[name] for name in scores.DATA_UNIT_SCORES}, pit

        return scores.score_years(np.isfinite(self._observed), predict, score)

    def __call__(self, predict: Predictor) -> YearlyScores:
        """Score a predictor whose draws are on the unit Fréchet scale."""
        everywhere = np.arange(len(self._source))
        level = self._to_units(np.full((len(everywhere), 1), -1 / np.log(0.9)), everywhere)
        restored = self._trend.restored
        levels = [restored(level, year, everywhere)[:, 0] for year in range(len(self._observed))]
        return self.of_values(
            lambda year, sites: restored(self._to_units(predict(year, sites), sites), year, sites),
            np.array(levels),
        )
