"""Each basis's extremal coefficients against those of held-out years, beside a curve of distance.

Bases are fitted on every other year and tested on the rest, and then the reverse. A false tie is a
pair fitted under 1.8, at a distance where the whole record's curve is above 1.95.
"""

import sys
import time

import pandas as pd

from ebfcore.dependence.estimators import ADJUSTED
from ebfcore.dependence.shrinkage import DistanceCurve
from ebfcore.scoring.pair_scores import BASELINE, score_pairs
from ebfcore.settings.analysis import Analysis
from tests.benchmarks.networks import NETWORKS, read_network
from tests.helpers import default_basis, default_ranks

# Each with the method of its basis, and its settings.
BASES = {
    "regularised": ("ebf", Analysis()),
    "published": ("ebf", Analysis(basis="published", L=[10])),
    "kernels": ("gkf", Analysis(basis="published", L=[10])),
}


def networks(data_dir):
    """Each network's ranks, as a default analysis has them."""
    found = {name: default_ranks(read_network(data_dir, name)) for name in NETWORKS}
    found["durations/canada, 24h"] = default_ranks(
        read_network(data_dir, "durations/canada", where={"duration": "24h"})
    )
    found["georgia_fires"] = default_ranks(read_network(data_dir, "georgia_fires"))
    narccap = read_network(data_dir, "narccap")
    current, future = (default_ranks(narccap.between(years)) for years in ([0, 2000], [2001, 9999]))
    return found | {"narccap": current.pooled_with([future])}


def measure(ranks):
    distance = ranks.distances()
    is_far = DistanceCurve.fit(*ADJUSTED.of_all_pairs(ranks.values), distance)(distance) > 1.95
    false_ties = dict.fromkeys(BASES, 0)

    def forecast(half, number):
        found = {}
        for name, (method, settings) in BASES.items():
            found[name, 0] = default_basis(half, settings, method).extremal_coefficients()
            false_ties[name] += 50 * (found[name, 0][is_far] < 1.8).sum() / max(is_far.sum(), 1)
        return found

    errors = score_pairs(ranks, forecast, [0]).pivot(index="method", columns="pairs", values="mse")
    started = time.process_time()
    size = default_basis(ranks).n_functions
    whole = {"L": size, "cpu_seconds": time.process_time() - started}
    return pd.concat(
        [
            1000 * errors,
            (errors / errors.loc[BASELINE]).add_suffix("_over_curve"),
            pd.Series(false_ties, name="false_ties_percent"),
            pd.DataFrame(whole, ["regularised"]),
        ],
        axis=1,
    )


if __name__ == "__main__":
    tables = {name: measure(ranks) for name, ranks in networks(sys.argv[1]).items()}
    pd.concat(tables, names=["network", "method"]).to_csv(sys.argv[-1], float_format="%.3f")
