"""Scores of predicted chances against presences: Brier score, ROC curve and the area under it."""

import numpy as np
import pandas as pd

from ebfcore.scoring.scores import mean_and_error

FALSE_POSITIVE_RATES = np.linspace(0, 1, 101)


def _share_below(values: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Of the `others`, for each value. A tie counts one half."""
    ordered = np.sort(others)
    return (ordered.searchsorted(values) + ordered.searchsorted(values, "right")) / (
        2 * len(others)
    )


def presence_scores(present: np.ndarray, chances: np.ndarray) -> pd.DataFrame:
    """A table of the Brier score and AUROC of predicted chances.

    Their errors take sites as independent; the second is DeLong's.
    """
    hits, misses = chances[present == 1], chances[present == 0]
    placements = _share_below(hits, misses), _share_below(misses, hits)
    variance = sum(own.var() / (len(own) - 1) if len(own) > 1 else np.nan for own in placements)
    rows = [
        ("brier", *mean_and_error((chances - present) ** 2, np.ones(len(present)))),
        ("auroc", placements[0].mean(), np.sqrt(variance)),
    ]
    return pd.DataFrame(rows, columns=["score", "mean", "se"])


def roc_curve(present: np.ndarray, chances: np.ndarray) -> pd.DataFrame:
    """True positive rates at fixed false positive rates, so that curves can be averaged."""
    _, rank = np.unique(-chances, return_inverse=True)
    false, true = (
        np.append(0, np.bincount(rank, own).cumsum() / own.sum()) for own in (1 - present, present)
    )
    rates = np.interp(FALSE_POSITIVE_RATES, false, true)
    return pd.DataFrame({"false_positive_rate": FALSE_POSITIVE_RATES, "true_positive_rate": rates})
