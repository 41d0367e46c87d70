"""Cross-validation scores as tidy tables."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import pandas as pd

from ebfcore.runtime.tidy import FIT, Key
from ebfcore.scoring.scores import YearlyScores, mean_and_error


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
