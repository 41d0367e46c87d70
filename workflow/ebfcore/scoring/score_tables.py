"""Cross-validation scores, and the recommendation that follows from them, as tidy tables."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import pandas as pd

from ebfcore.dependence.basis import Basis
from ebfcore.runtime.tidy import FIT, Key
from ebfcore.scoring.scores import ScoreSheet, YearlyScores, mean_and_error
from ebfcore.scoring.selection import recommend_method, recommend_size
from ebfcore.settings.analysis import Analysis

_OWN_CHOICE = (
    "the fit doubled L from 5 until it followed the estimated coefficients, as far as 80 functions "
    "and half the sites allow"
)


def gather_scores(
    sheets: Mapping[Key, ScoreSheet], baselines: Mapping[Key, ScoreSheet]
) -> dict[Key, YearlyScores]:
    """Scores by period, method and L, from `sheets` by period and L, and `baselines` by period.

    The baselines have no L, so their scores are repeated for each.
    """
    return {
        (period, method, size): yearly
        for (period, size), sheet in sheets.items()
        for method, yearly in (sheet.by_method() | baselines[period,].by_method()).items()
    }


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


def recommendation_table(
    bases: Mapping[Key, Basis], scores: Mapping[Key, YearlyScores], settings: Analysis
) -> pd.DataFrame:
    """A table of each period's recommended L and method of prediction, each with its reason.

    `bases` and `scores` are by period, method and L. Methods are compared at the scored L nearest
    to `map_L`, or else to the recommended L; without scores, none is named.
    """
    rows = []
    for period in dict.fromkeys(key[0] for key in bases):
        wanted = (period, "ebf")
        errors = {key[2]: basis.mse for key, basis in bases.items() if key[:2] == wanted}
        by_size = {key[2]: yearly for key, yearly in scores.items() if key[:2] == wanted}
        choice = recommend_size(errors, by_size)
        if settings.L is None:
            choice = choice._replace(reason=_OWN_CHOICE)
        method = reason = ""
        if scores:
            compared = (period, nearest_calibrated_size(scores, settings.map_L or choice.size))
            candidates = {k[1]: s for k, s in scores.items() if k[::2] == compared}
            # Gaps are filled on ranks, and with GEV margins this method is not scored on them.
            if settings.has_gev:
                del candidates["ebf_calibrated"]
            method, reason = recommend_method(candidates)
        rows.append((period, *choice, method, reason))
    return pd.DataFrame(rows, columns=["period", "L", "L_reason", "method", "method_reason"])
