"""CPU time and memory of fitting `adaptive`, with its curves, intervals and check, on one core."""

import resource
import sys
import time
from dataclasses import replace

import numpy as np
import pandas as pd

from ebfcore.data.ranks import to_frechet
from ebfcore.risk.check import check_counts, checked_groups
from ebfcore.risk.fitting import fit_adaptive
from ebfcore.risk.joint import joint_risk
from ebfcore.studies.demo import simulate_demo
from tests.helpers import default_basis

# Sites and years. The peak of memory never falls, so the smallest come first.
SETTINGS = [(80, 50), (756, 107), (50_000, 50)]


def measure(n_sites, n_years, rng):
    data, _ = simulate_demo(rng, n_sites, n_years)
    data, sites = replace(data, values=to_frechet(data.values)), np.arange(n_sites)
    basis = default_basis(data)
    started = time.process_time()
    fit = fit_adaptive(data, rng, basis)
    fitted = time.process_time()
    joint_risk(data, basis, fit, sites, [10, 100], rng)
    check_counts(data, basis, fit, checked_groups(fit.points, {"all": sites}, rng), rng)
    return {
        "fit_seconds": fitted - started,
        "all_seconds": time.process_time() - started,
        "peak_memory_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000,
    }


if __name__ == "__main__":
    rng = np.random.default_rng(1)
    measure(20, 20, rng)
    rows = {setting: measure(*setting, rng) for setting in SETTINGS}
    pd.DataFrame(rows).T.rename_axis(["sites", "years"]).to_csv(sys.argv[-1], float_format="%.1f")
