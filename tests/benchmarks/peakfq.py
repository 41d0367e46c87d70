"""Our levels, and those of each site's own record, over PeakFQ's at 18 gauges in Michigan."""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import ebfcore
from ebfcore.levels.at_site import COLUMNS

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    folder = Path(sys.argv[1], "michigan_peaks")
    settings = {"site_covariates": ["drainage_area_km2"], "trend": False}
    fit = ebfcore.fit(folder / "peaks.zip", folder / "sites.csv", gev=settings, progress=False)
    theirs = pd.read_csv(folder / "peakfq.csv", dtype={"site": str}).query("return_period == 100")
    ours = fit.table("design_levels").query("return_period == 100").set_index("site")
    ours, theirs = ours[["mean", "predictive", *COLUMNS]].align(
        theirs.set_index("site"), "inner", 0
    )
    ratios = ours.div(theirs["estimate"], axis=0)
    inside = ours.ge(theirs["lower"], axis=0) & ours.le(theirs["upper"], axis=0)
    table = {
        "gauges": ratios.count(),
        "median_ratio": ratios.median(),
        "typical_factor": np.exp(np.log(ratios).abs().mean()),
        "within_its_interval": inside.mean(),
    }
    pd.DataFrame(table).rename_axis("column").to_csv(sys.argv[-1], float_format="%.3g")
