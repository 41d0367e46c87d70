"""Joint risk at 60 sites that warm together, against that of the same years with no warming."""

import sys
import warnings

import numpy as np
import pandas as pd

import ebfcore
from ebfcore.runtime import seeds
from tests.risk.warming import as_frames, temperatures

N_RECORDS, TRUE_YEARS, COUNTS = 40, 4_000_000, [15, 30]
# Degrees of warming over the record, and the setting `detrend`.
CASES = [(0, None), (2, None), (5, None), (0, False), (2, False)]


def chances(values, points, warming, detrend):
    fit = ebfcore.fit(
        *as_frames(values, points, warming), units="degC", detrend=detrend, progress=False
    )
    risk = fit.joint_risk(return_periods=10).query("model == 'adaptive'")
    return risk.set_index("k").loc[COUNTS, ["probability", "lower", "upper"]]


def true_chances(points, rng):
    counts = []
    for _ in range(40):
        values = temperatures(points, TRUE_YEARS // 40, rng)
        counts.append((values > np.quantile(values, 0.9)).sum(axis=1))
    return pd.Series({k: (np.hstack(counts) >= k).mean() for k in COUNTS})


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    points, found = seeds.stream(1, "sites").uniform(0, 100, (60, 2)), {}
    for record in range(N_RECORDS):
        values = temperatures(points, 70, seeds.stream(1, "record", record))
        for warming, detrend in CASES:
            ranks = "raw" if detrend is False else "default"
            found[ranks, warming, record] = chances(values, points, warming, detrend)
    rows = pd.concat(found, names=["ranks", "warming", "record"]).reset_index()
    rows["true"] = rows["k"].map(true_chances(points, seeds.stream(1, "truth")))
    rows["covers"] = rows["true"].between(rows["lower"], rows["upper"])
    table = rows.groupby(["ranks", "warming", "k"]).agg(
        {"true": "first", "probability": "median", "covers": "mean"}
    )
    table["over_no_warming"] = table["probability"] / table["probability"]["raw", 0]
    table.to_csv(sys.argv[-1], float_format="%.3g")
