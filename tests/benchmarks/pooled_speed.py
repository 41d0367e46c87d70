"""CPU time and peak memory of `pooled`: its fit, tables, screening and scores on held-out years."""

import resource
import sys
import time

import numpy as np
import pandas as pd

from ebfcore.data.covariates import Covariates
from ebfcore.levels.inputs import MarginInputs
from ebfcore.screening.comparison import Comparison
from ebfcore.screening.screen import screen, screening_table
from ebfcore.settings.config import Task
from ebfcore.stages.level_tables import level_tables
from ebfcore.stages.pooled_levels import fit_pooled, score_levels
from ebfcore.stages.screening import screen_fit
from ebfcore.studies.demo import simulate_demo


def measure(n_sites, n_years):
    data, _ = simulate_demo(np.random.default_rng(1), n_sites, n_years)
    task = Task(seed=1)
    inputs = MarginInputs(data, Covariates.none(data), task.settings.gev)
    clock = [time.process_time()]
    scores = score_levels(task, inputs, "all").table
    clock.append(time.process_time())
    fit = fit_pooled(task, inputs, "all")
    clock.append(time.process_time())
    level_tables(task, fit, fit, "all", None, scores)
    clock.append(time.process_time())
    screening_table(screen_fit(Task(seed=1), screen(Comparison(data)), fit, "all"))
    clock.append(time.process_time())
    seconds = dict(
        zip(["held_out_s", "fit_s", "tables_s", "screening_s"], np.diff(clock), strict=True)
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    return {"sites": n_sites, "years": n_years, **seconds, "peak_mb": peak}


if __name__ == "__main__":
    rows = [measure(756, 107), measure(50_000, 50)]
    pd.DataFrame(rows).to_csv(sys.argv[-1], index=False, float_format="%.1f")
