"""Levels at every duration on held-out years, over regional L-moments fitted to each duration."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ebfcore.data.requirements import can_be_pooled
from ebfcore.levels.held_out import quantile_loss
from ebfcore.levels.lmoments import regional_lmoments, sample_lmoments
from ebfcore.pipeline import durations as steps
from ebfcore.pipeline import reading
from tests.helpers import read_file, run_on

FLOODS = {"durations": ["1d", "3d", "7d", "15d", "30d"], "duration_statistic": "mean"}
NETWORKS = {
    "durations/canada": {},
    "durations/wupper": {},
    "daily/colorado_rain": {
        "block": "apr-oct",
        "units": "mm",
        "durations": ["1d", "2d", "3d", "5d"],
    },
    "daily/us_flow": FLOODS,
    "daily/danube_flow": FLOODS,
}
PERIODS = [10, 100]
LEVELS = ["mean", "lower", "upper", "predictive"]


def read_network(data_dir, name):
    folder = Path(data_dir, name)
    sites = pd.read_csv(folder / "sites.csv", dtype={"site": str})
    suspect = sites["site"][sites["suspect"] == 1].tolist() if "suspect" in sites else []
    found = read_file(folder / "observations.csv.gz", sites, exclude=suspect, **NETWORKS[name])
    return found.dataset(), found.durations


def curves(data, durations):
    main = data.at_sites(can_be_pooled(data))
    run = run_on(data, durations=durations)
    reading.maxima_for_levels.assume(run, main.at_rows(np.isfinite(main.values).any(axis=1)), "all")
    return steps.curves(run, "all", PERIODS, (None, None))[0]


def n_crossings(table, durations):
    """How many curves have a depth that falls, or a mean that rises, with the duration."""
    wide = table.pivot(index=["time", "site", "return_period"], columns="hours", values=LEVELS)
    levels = wide.to_numpy().reshape(len(wide), len(LEVELS), -1)
    means = levels / durations.hours if durations.are_depths else levels
    return int(((np.diff(means) > 0) | (np.diff(means * durations.hours) < 0)).any(axis=2).sum())


def in_years(rows, column, record):
    """(year, site) levels, which grow steadily from the table's first year to its last."""
    ends = np.log(rows.pivot(index="time", columns="site", values=column)).reindex(
        columns=record.site
    )
    share = (record.time - ends.index[0]) / (ends.index[1] - ends.index[0])
    return np.exp(ends.iloc[0].to_numpy() + np.outer(share, ends.iloc[1] - ends.iloc[0]))


def scores(data, durations):
    sums, crossings = [], 0
    for is_fitted in (data.time % 2 == 0, data.time % 2 == 1):
        training = replace(durations, values=durations.values[:, is_fitted])
        table = curves(data.at_rows(is_fitted), training)
        crossings += n_crossings(table, durations)
        for hours, record in zip(durations.hours, durations.datasets(data, None), strict=True):
            known, tested = record.at_rows(is_fitted), record.at_rows(~is_fitted)
            usable = can_be_pooled(known)
            whole = sample_lmoments(record.values[:, usable])
            # Records are short, so a site's unit is its mean times the network's L-CV.
            unit = whole.mean * np.median(whole.scale / whole.mean)
            known, tested = known.at_sites(usable), tested.at_sites(usable)
            regional = regional_lmoments(known).levels(
                np.arange(usable.sum()), tested.time, PERIODS
            )
            for period in PERIODS:
                rows = table[(table["hours"] == hours) & (table["return_period"] == period)]
                found = {name: in_years(rows, name, tested) for name in ("mean", "predictive")}
                for name, levels in (found | {"regional": regional["", period]}).items():
                    excess = tested.values - levels
                    loss = np.nansum(quantile_loss(excess, period) / unit)
                    sums.append((period, name, loss, (excess > 0).sum(), np.isfinite(excess).sum()))
    totals = (
        pd.DataFrame(sums, columns=["T", "method", "loss", "exceeded", "n"])
        .groupby(["T", "method"])
        .sum()
    )
    ratio = totals["loss"] / totals["loss"].xs("regional", level="method")
    return pd.DataFrame(
        {"ratio": ratio, "exceeded": totals["exceeded"] / totals["n"], "crossings": crossings}
    )


if __name__ == "__main__":
    tables = {name: scores(*read_network(sys.argv[1], name)) for name in NETWORKS}
    pd.concat(tables, names=["network"]).to_csv(sys.argv[-1], float_format="%.4g")
