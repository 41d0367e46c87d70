"""How often the 95% bootstrap interval holds the true alpha, in the design of Table 1."""

import itertools
import sys

import numpy as np
import pandas as pd

from ebfcore.dependence.bootstrap import estimate_with_error
from ebfcore.dependence.estimators import ADJUSTED
from ebfcore.studies.table1 import simulate_design

N_DATASETS = 300


def coverage(alpha, n_times, n_datasets, rng):
    datasets = (simulate_design(9, alpha, n_times, rng)[0] for _ in range(n_datasets))
    estimates, errors = np.transpose(
        [estimate_with_error(data, "alpha", rng, ADJUSTED) for data in datasets]
    )
    return np.mean(np.abs(estimates - alpha) <= 1.96 * errors)


if __name__ == "__main__":
    rng = np.random.default_rng(1)
    settings = itertools.product([0.3, 0.7], [30, 50, 200])
    rows = [(*setting, coverage(*setting, N_DATASETS, rng)) for setting in settings]
    table = pd.DataFrame(rows, columns=["alpha", "years", "coverage"])
    table.to_csv(sys.argv[-1], index=False, float_format="%.3g")
