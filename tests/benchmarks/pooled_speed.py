"""CPU time and peak memory of `pooled`: its fit, tables, screening and scores on held-out years."""

import resource
import sys
import time

import numpy as np
import pandas as pd

from ebfcore.pipeline import levels, screening
from ebfcore.studies.demo import simulate_demo
from tests.helpers import run_on


def measure(n_sites, n_years):
    data, _ = simulate_demo(np.random.default_rng(1), n_sites, n_years)
    run, seconds = run_on(data), {}
    tables = levels.return_levels, levels.return_levels_grid, levels.design_levels, levels.changes
    work = {
        "fit_s": lambda: levels.level_fit(run, "all"),
        "tables_s": lambda: [table(run) for table in (*tables, levels.margins, levels.site_fits)],
        "screening_s": lambda: screening.screening(run),
        "held_out_s": lambda: levels.held_out_years(run, "all"),
    }
    for name, do in work.items():
        started = time.process_time()
        do()
        seconds[name] = time.process_time() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    return {"sites": n_sites, "years": n_years, **seconds, "peak_mb": peak}


if __name__ == "__main__":
    rows = [measure(756, 107), measure(50_000, 50)]
    pd.DataFrame(rows).to_csv(sys.argv[-1], index=False, float_format="%.1f")
