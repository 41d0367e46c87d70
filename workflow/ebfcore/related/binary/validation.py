"""Cross-validation of one link, by Brier score, ROC curve and AUROC."""

import numpy as np
import pandas as pd

from ebfcore.numerics.mcmc.draw_summaries import convergence
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.related.binary.fitting import fit_presences
from ebfcore.related.common.panels import Panel
from ebfcore.runtime import seeds
from ebfcore.runtime.tables import labelled
from ebfcore.scoring.scores import mean_and_error

FALSE_POSITIVE_RATES = np.linspace(0, 1, 101)


def _share_below(values: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each of the `values`, the share of the `others` below it. A tie counts one half."""
    ordered = np.sort(others)
    return (ordered.searchsorted(values) + ordered.searchsorted(values, "right")) / (
        2 * len(others)
    )


def presence_scores(present: np.ndarray, chances: np.ndarray) -> pd.DataFrame:
    """The Brier score and the area under the ROC curve (AUROC) of predicted probabilities.

    `present` is 0 or 1 at each site. Returns a table of `score`, `mean` and `se`. The standard
    errors take sites as independent, and that of the AUROC is DeLong's.
    """
    at_presences, at_absences = chances[present == 1], chances[present == 0]
    placements = _share_below(at_presences, at_absences), _share_below(at_absences, at_presences)
    variance = sum(part.var() / (len(part) - 1) if len(part) > 1 else np.nan for part in placements)
    rows = [
        ("brier", *mean_and_error((chances - present) ** 2, np.ones(len(present)))),
        ("auroc", placements[0].mean(), np.sqrt(variance)),
    ]
    return pd.DataFrame(rows, columns=["score", "mean", "se"])


def roc_curve(present: np.ndarray, chances: np.ndarray) -> pd.DataFrame:
    """The ROC curve of predicted probabilities, against `present`, which is 0 or 1 at each site.

    The table has true positive rates at fixed false positive rates, so that curves can be averaged.
    """
    _, rank = np.unique(-chances, return_inverse=True)
    false, true = (
        np.append(0, np.bincount(rank, in_class).cumsum() / in_class.sum())
        for in_class in (1 - present, present)
    )
    rates = np.interp(FALSE_POSITIVE_RATES, false, true)
    return pd.DataFrame({"false_positive_rate": FALSE_POSITIVE_RATES, "true_positive_rate": rates})


def cross_validate(
    sites: Panel, folds: np.ndarray, link: str, settings: ChainSettings, seed: int
) -> dict[str, pd.DataFrame]:
    """Fit one link without each fold of sites in turn, and score its predictions at those sites.

    `folds` holds each site's fold. Returns the tables `scores` and `roc`, over all the held-out
    predictions together, and `convergence`, with a row for each fold.
    """
    chances = np.empty(len(folds))
    rows = []
    for fold in np.unique(folds):
        rng = seeds.stream(seed, "presences", link, fold)
        fit = fit_presences(sites.at_sites(folds != fold), link, settings, rng)
        chances[folds == fold] = fit.occurrence(sites.at_sites(folds == fold))["chance"]
        rows.append({"fold": f"fold{fold}"} | convergence(*fit.parameters().values()))
    return {
        "scores": labelled(presence_scores(sites.values[0], chances), L=None),
        "roc": roc_curve(sites.values[0], chances),
        "convergence": pd.DataFrame(rows),
    }
