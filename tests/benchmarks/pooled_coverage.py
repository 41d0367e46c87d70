"""How often the intervals of `pooled` hold the truth, and how wide they are."""

import itertools
import sys
from dataclasses import replace

import numpy as np
import pandas as pd

from ebfcore.data.covariates import Covariates
from ebfcore.levels import summaries
from ebfcore.levels.attribution import Attribution, CovariateFit, with_covariate
from ebfcore.levels.changes import Moment, changes
from ebfcore.levels.inputs import MarginInputs, MarginSettings
from ebfcore.levels.pooled.fitting import fit_pooled
from ebfcore.numerics.distributions import gev
from ebfcore.runtime import seeds
from tests.benchmarks.level_coverage import RETURN_PERIOD, simulate_maxima

N_DATASETS = 200
DEPENDENCE, SHAPES = (0.3, 0.6, "brown_resnick"), (0.1, -0.2)
HARDER_MARGINS = ("location_trend", "scale_trend", "varying_shape")


def held(rows, truth):
    return ((rows["lower"] <= truth) & (truth <= rows["upper"])).mean()


def level_figures(inputs, fitted, truth):
    found = {}
    for year, index in {"middle": len(truth) // 2, "last": -1}.items():
        time = [inputs.data.time[index]]
        rows = summaries.return_levels(inputs, fitted, inputs.data, time, [RETURN_PERIOD])
        found[f"coverage_{year}"] = held(rows, truth[index])
        found[f"width_{year}"] = ((rows["upper"] - rows["lower"]) / truth[index]).mean()
    return found


def one_data_set(dependence, shape, margins, rng):
    data, location, scale, shape = simulate_maxima(dependence, shape, rng, margins)
    truth = gev.quantile(1 - 1 / RETURN_PERIOD, location, scale, shape)
    inputs = MarginInputs(data, Covariates.none(data), MarginSettings())
    fitted = fit_pooled(inputs, rng)
    found = level_figures(inputs, fitted, truth)

    first, last = (Moment(inputs, fitted, data.time[t]) for t in (0, -1))
    rows = dict(list(changes("start", first, last).groupby("quantity")))
    change = np.diff(gev.quantile(0.9, location, scale, shape)[[0, -1]], axis=0)[0]
    found["change"] = held(rows["level10"], change)
    found["change_less_network"] = held(rows["level10_less_network"], change - change.mean())

    warming = np.linspace(0, 1, len(data.time))[:, None]
    covariates = replace(
        inputs.covariates, time=data.time, time_covariate=np.array(["warming"]), by_time=warming
    )
    with_it = with_covariate(inputs, covariates)
    rows = Attribution(CovariateFit(with_it, fit_pooled(with_it, rng)), data.time[-1], 0).at_sites()
    without = location[0] + scale[0] * (data.values[-1] - location[-1]) / scale[-1]
    found["intensity_change"] = held(
        rows[rows["quantity"] == "intensity_change"], data.values[-1] - without
    )
    return found


def study(dependence, shape, margins="mild"):
    names = [str(dependence), str(shape), *[margins] * (margins != "mild")]
    streams = seeds.stream(1, "pooled", *names).spawn(N_DATASETS)
    rows = pd.DataFrame(one_data_set(dependence, shape, margins, rng) for rng in streams)
    return {**rows.mean(), "coverage_se": rows["coverage_middle"].sem()}


if __name__ == "__main__":
    results = {key: study(*key) for key in itertools.product(DEPENDENCE, SHAPES, ["mild"])}
    for key in itertools.product(["brown_resnick"], [0.1], HARDER_MARGINS):
        results[key] = study(*key)
    table = pd.DataFrame(results).T.rename_axis(["dependence", "shape", "margins"])
    table.to_csv(sys.argv[-1], float_format="%.3f")
