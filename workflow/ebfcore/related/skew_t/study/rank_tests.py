"""Which of several methods differ, from their ranks within each data set."""

import itertools

import numpy as np
import pandas as pd
from scipy import stats


def rank_tests(scores: pd.DataFrame) -> pd.DataFrame:
    """For (data set, method) scores: a row for each pair of methods.

    `friedman_p` tests that all are alike. `p` is the large-sample form of the
    Wilcoxon-Nemenyi-McDonald-Thompson test, which allows for the number of pairs.
    """
    (n_datasets, n_methods), ranks = scores.shape, scores.rank(axis=1).mean()
    error = np.sqrt(n_methods * (n_methods + 1) / (12 * n_datasets))
    table = pd.DataFrame(
        [(a, b, ranks[a], ranks[b]) for a, b in itertools.combinations(scores.columns, 2)],
        columns=["method", "other", "mean_rank", "other_mean_rank"],
    )
    gaps = (table["mean_rank"] - table["other_mean_rank"]).abs()
    return table.assign(
        friedman_p=stats.friedmanchisquare(*scores.to_numpy().T).pvalue,
        p=stats.studentized_range.sf(gaps / error, n_methods, np.inf),
    )
