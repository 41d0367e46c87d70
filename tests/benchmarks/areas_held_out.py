"""The 50-year level of the mean over a group of gauges, against held-out years.

Methods are fitted on the odd years and tested on the even ones, and then the reverse. Groups are a
gauge and its nearest, or the whole network. The score is the quantile score, over ours.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from ebfcore.levels import areas
from ebfcore.levels.lmoments import sample_lmoments
from ebfcore.numerics.distributions import gev
from ebfcore.pipeline import levels, reading, series
from ebfcore.pipeline.steps import Run
from ebfcore.risk.counts import nearest_groups
from ebfcore.settings.analysis import Analysis
from tests.benchmarks.storms_held_out import NETWORKS

T, SIZES, N_GROUPS = 50, (5, 10, 20, 1000), 30


def scores(run, days, years, half, groups):
    """Each method's quantile score in each group, and its share of exceedances."""
    maxima = reading.maxima(run, "all")
    training = Run(run.settings.changed(gev=run.settings.gev.changed(trend=False)))
    reading.dataset.assume(training, maxima.at_rows(maxima.time % 2 == half))
    own = levels.levels_at_sites(training, "all", [T]).assign(hours=24)
    own = own[own["time"] == own["time"].max()]
    fitted, tested = (
        areas.Series(days.at_rows(at), years[at], 24)
        for at in (years % 2 == half, years % 2 != half)
    )
    members = {name: days.site[sites] for name, sites in groups.items()}
    for row in areas.area_table(own, fitted.reductions(members, [24]), members).itertuples():
        before, after = (
            one.maxima(one.average(groups[row.region]), [24]).ravel() for one in (fitted, tested)
        )
        after = after[np.isfinite(after)]
        found = {
            "reduced": row.mean,
            "own_gev": gev.quantile(1 - 1 / T, *sample_lmoments(before[:, None]).gev()).item(),
            "unreduced": row.mean / row.reduction,
        }
        for method, level in found.items():
            score = ((after - level) * (1 - 1 / T - (after < level))).sum() / np.nanmean(before)
            yield len(groups[row.region]), method, score, (after > level).sum(), len(after)


def measure(data_dir, name):
    files = [Path(data_dir, "daily", name, file) for file in ("observations.csv.gz", "sites.csv")]
    run = Run(
        Analysis(**NETWORKS[name]), sources=dict(zip(["observations", "sites"], files, strict=True))
    )
    days, years = series.in_period(run, "all", series.read_series(run, None))
    centres = np.random.default_rng(1).permutation(len(days.site))[:N_GROUPS]
    groups = {
        f"{size} {number}": sites
        for size in SIZES
        for number, sites in enumerate(
            nearest_groups(days.euclidean_points(), centres[: 1 if size > 100 else None], size)
        )
    }
    rows = [row for half in (0, 1) for row in scores(run, days, years, half, groups)]
    table = pd.DataFrame(rows, columns=["gauges", "method", "score", "exceeded", "years"])
    sums = table.groupby(["gauges", "method"], sort=False).sum()
    ratio = sums["score"].div(sums["score"].xs("reduced", level="method"), level="gauges")
    return pd.DataFrame({"ratio": ratio, "exceeded": sums["exceeded"] / sums["years"]})


if __name__ == "__main__":
    tables = {name: measure(sys.argv[1], name) for name in NETWORKS if "rain" in name}
    pd.concat(tables, names=["network"]).to_csv(sys.argv[-1], float_format="%.3g")
