"""Intervals of the 100-year level from 20 members of 30 years on 100 cells, and from one member."""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd

from ebfcore.dependence.data_warnings import ensemble_warnings
from ebfcore.levels.pooled.fitting import fit_pooled
from ebfcore.levels.summaries import return_levels
from ebfcore.runtime import seeds
from tests.levels.grids import rain_on_grid
from tests.levels.networks import inputs_of

N_ENSEMBLES, N_MEMBERS, YEARS = 100, 20, np.arange(1991, 2021)


def measure(rng):
    data, _, truth = rain_on_grid(10, 10, YEARS.repeat(N_MEMBERS), rng)
    data = replace(data, member=np.tile(np.arange(N_MEMBERS).astype(str), len(YEARS)))
    found = {"warned": bool(ensemble_warnings(data))}
    for name, record in {"ensemble": data, "one_member": data.by_member()["0"]}.items():
        inputs = inputs_of(record)
        fitted = fit_pooled(inputs, rng)
        for year in (2005, 2020):
            rows = return_levels(inputs, fitted, record, [year], [100])
            true = truth([year]).isf(0.01)[0]
            found[f"{name}_coverage_{year}"] = (
                rows["lower"].lt(true) & rows["upper"].gt(true)
            ).mean()
            found[f"{name}_width_{year}"] = ((rows["upper"] - rows["lower"]) / true).mean()
    return found


if __name__ == "__main__":
    rows = pd.DataFrame(map(measure, seeds.stream(1, "ensembles").spawn(N_ENSEMBLES)))
    rows.agg(["mean", "sem"]).T.rename_axis("measure").to_csv(sys.argv[-1], float_format="%.3f")
