"""Intervals at +2 degrees from 30 years of rain, alone and with a prior.

The prior is 7% a degree, with a deviation of 3. The truth is 7%, or is drawn from that prior.
"""

import sys
import warnings

import pandas as pd

import ebfcore
from ebfcore.runtime import seeds
from tests.levels.warming import COVARIATE, SITES, true_level, warming_rain

N_RECORDS = 100


def covered(rows, truth):
    return (rows["lower"].le(truth) & rows["upper"].ge(truth)).mean()


def measure(truth, has_prior, number):
    rng = seeds.stream(1, truth, number)
    percent = 7 if truth == "7" else rng.normal(7, 3)
    asked = {"covariate": COVARIATE, "levels_at": [1, 2]}
    asked |= {"expected": {"change": 7, "sd": 3}} if has_prior else {}
    values = warming_rain(rng, percent=percent)
    fit = ebfcore.fit(values, SITES, units="mm", attribution=asked, levels=False, seed=number)
    wanted = "return_period == 100 and covariate == 2"
    levels = fit.table("attribution_levels").query(wanted)
    changes, mean = (
        fit.table(name).query(f"{wanted} and quantity == 'level_percent'")
        for name in ("attribution_changes", "attribution_mean_changes")
    )
    return {
        "truth": truth,
        "prior": has_prior,
        "level_covers": covered(levels, true_level(100, 2, percent)),
        "change_covers": covered(changes, percent),
        "mean_change_covers": covered(mean, percent),
        "mean_change": mean["mean"].item(),
        "width": (mean["upper"] - mean["lower"]).item(),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    cases = [("7", False), ("7", True), ("drawn", True)]
    rows = pd.DataFrame([measure(*case, number) for case in cases for number in range(N_RECORDS)])
    rows.groupby(["truth", "prior"]).mean().to_csv(sys.argv[-1], float_format="%.3g")
