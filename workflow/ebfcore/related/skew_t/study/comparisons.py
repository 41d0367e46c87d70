"""The tables of the dissertation's chapter 2."""

import pandas as pd

from ebfcore.related.skew_t.study.rank_tests import rank_tests
from ebfcore.related.skew_t.variants import GAUSSIAN
from ebfcore.runtime.tidy import labelled
from ebfcore.scoring.scores import mean_and_error


def simulation_tables(scores: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """From each data set's Brier scores: their means over the Gaussian model's, and rank tests."""
    ratios, tests, methods = [], [], scores["method"].unique()
    for (design, score), rows in scores.groupby(["design", "score"], sort=False):
        wide = rows.pivot(index="replicate", columns="method", values="value")[methods]
        gaussian = wide[GAUSSIAN.name].to_numpy()
        ratios += [
            (design, score, name, *mean_and_error(wide[name].to_numpy(), gaussian)) for name in wide
        ]
        tests.append(labelled(rank_tests(wide), design=design, score=score))
    return pd.DataFrame(ratios, columns=["design", "score", "method", "ratio", "se"]), pd.concat(
        tests
    )


def best_two(ratios: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """Table 2.1, beside the published one. Ratios are to the Gaussian model's Brier score."""
    others = ratios[ratios["method"] != GAUSSIAN.name]
    others = others.assign(
        rank=others.groupby("score")["ratio"].rank(method="first").fillna(0).astype(int)
    )
    table = others[["score", "rank", "method", "ratio", "se"]].merge(
        published, on=["score", "rank"]
    )
    return table.sort_values(["score", "rank"])
