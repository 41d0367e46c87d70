"""Sites that differ from all their neighbours, in their trend or their tail, in simulations."""

import itertools
import sys

import numpy as np
import pandas as pd

from ebfcore.levels.pooled.fitting import fit_pooled
from ebfcore.levels.summaries import return_levels
from ebfcore.runtime import seeds
from tests.levels.networks import inputs_of, with_heavy_tails, with_one_trend

N_RECORDS = 60


def figures(data, law, odd, years, rng):
    """The `odd` sites' figures and the others' coverage, with and without the second stage."""
    inputs = inputs_of(data)
    fitted = fit_pooled(inputs, rng)
    truth = np.broadcast_to(law.isf(1 / years), data.values.shape)[-1]
    for stage, margins in {"own": fitted, "regional": fitted.regional()}.items():
        first, last = (
            return_levels(inputs, margins, data, [year], [years]) for year in data.time[[0, -1]]
        )
        covers = last["lower"].le(truth) & last["upper"].ge(truth)
        yield {
            "stage": stage,
            "ratio": (last["mean"] / first["mean"])[:odd].median(),
            "design_over_truth": (last["predictive"] / truth)[:odd].median(),
            "coverage": covers[:odd].mean(),
            "others_coverage": covers[odd:].mean(),
        }


def study(simulate, *settings, odd, years):
    rows = pd.DataFrame(
        row
        for rng in seeds.stream(1, "own evidence", *map(str, settings)).spawn(N_RECORDS)
        for row in figures(*simulate(rng, *settings), odd, years, rng)
    ).groupby("stage")
    medians = rows[["ratio", "design_over_truth"]].median()
    return medians.join(rows[["coverage", "others_coverage"]].mean())


if __name__ == "__main__":
    found = {
        f"ratio {ratio}, scale {variation} of the location": study(
            with_one_trend, ratio, variation, odd=1, years=10
        )
        for variation, ratio in itertools.product([0.3, 0.45], [1, 1.5, 2, 0.5])
    }
    for shape in (0.3, 0.5):
        found[f"shape {shape}"] = study(with_heavy_tails, shape, odd=4, years=100)
    pd.concat(found, names=["truth"]).to_csv(sys.argv[-1], float_format="%.3f")
