"""Levels for the last of 30 fitted years, against the 20 years that follow, on real networks."""

import sys

import numpy as np
import pandas as pd

from ebfcore.levels.held_out import quantile_loss
from ebfcore.levels.lmoments import regional_lmoments, sample_lmoments
from ebfcore.levels.pooled.fitting import fit_pooled
from ebfcore.numerics.distributions import gev
from tests.benchmarks.networks import NETWORKS, read_network
from tests.levels.networks import inputs_of

FITTED, TESTED, RETURN_PERIOD = 30, 20, 100
LEAST_TESTED, LEAST_VALUES, LEAST_SITES = 15, 15, 20


def splits(data):
    """Fitted and tested years. The tested ones never overlap, and reach the end of the record."""
    last = max(data.time[-1] - TESTED, data.time[0] + FITTED - 1)
    for end in range(last, data.time[0] + FITTED - 2, -TESTED):
        fitted = data.between([end - FITTED + 1, end])
        sites = np.isfinite(fitted.values).sum(axis=0) >= LEAST_VALUES
        if sites.sum() >= LEAST_SITES and data.time[-1] - end >= LEAST_TESTED:
            yield fitted.at_sites(sites), data.between([end + 1, end + TESTED]).at_sites(sites)


def sums(fitted, tested):
    inputs = inputs_of(fitted)
    margins, terms = fit_pooled(inputs, np.random.default_rng(1)), inputs.terms()[-1]
    levels = {
        "design": margins.predictive_level(RETURN_PERIOD, terms),
        "design_without_own_evidence": margins.regional().predictive_level(RETURN_PERIOD, terms),
        "estimate": margins.best().return_level(RETURN_PERIOD, terms)[0],
        "regional": gev.quantile(1 - 1 / RETURN_PERIOD, *regional_lmoments(fitted).gev()),
    }
    for method, level in levels.items():
        excess = (tested.values - level) / sample_lmoments(fitted.values).scale
        yield {
            "method": method,
            "values": np.isfinite(excess).sum(),
            "exceeded": (excess > 0).sum(),
            "loss": np.nansum(quantile_loss(excess, RETURN_PERIOD)),
        }


def scores(data):
    rows = [row for split in splits(data) for row in sums(*split)]
    if rows:
        total = pd.DataFrame(rows).groupby("method").sum()
        return total[["values"]].assign(
            exceeded=total["exceeded"] / total["values"],
            ratio=total["loss"] / total["loss"]["regional"],
        )
    return None


if __name__ == "__main__":
    table = pd.concat({name: scores(read_network(sys.argv[1], name)) for name in NETWORKS})
    table = pd.concat([table, pd.concat({"mean": table.groupby("method").mean()})])
    table.rename_axis(["network", "method"]).to_csv(sys.argv[-1], float_format="%.4g")
