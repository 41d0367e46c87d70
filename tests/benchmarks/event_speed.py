"""A whole run with 10,000 years of storms at 10,000 places, on Colorado's rain.

The places lie in a few towns. It needs 40 GB of temporary disk.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from tests.benchmarks.scale import timed_run

N_PLACES, N_YEARS, N_TOWNS = 10_000, 10_000, 20


def measure(data, folder):
    rng, gauges = np.random.default_rng(1), pd.read_csv(data / "sites.csv")[["lon", "lat"]]
    towns = gauges.sample(N_TOWNS, random_state=1) + rng.normal(0, 0.1, (N_TOWNS, 2))
    places = towns.sample(N_PLACES, replace=True, random_state=1) + rng.normal(
        0, 0.05, (N_PLACES, 2)
    )
    places.assign(site=[f"p{n}" for n in range(N_PLACES)]).to_csv(
        folder / "places.csv", index=False
    )
    analysis = {"observations": str(data / "observations.csv.gz"), "sites": str(data / "sites.csv")}
    analysis |= {"block": "apr-oct", "folds": 0, "storms": True, "predict_at": "places.csv"}
    found = timed_run(folder, analysis | {"events": N_YEARS, "event_sites": "places"})
    [storms], [years] = (folder.glob(f"results/*/events/all{kind}.nc") for kind in ("_storms", ""))
    with xr.open_dataset(years) as events:
        chances = (events["return_period"] > 10).mean("year")
    return {"places": N_PLACES, "years": N_YEARS, **found} | {
        "storms_gb": storms.stat().st_size / 1e9,
        "least_10_year_chance": float(chances.min()),
        "most_10_year_chance": float(chances.max()),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        row = measure(Path(sys.argv[1], "daily/colorado_rain").resolve(), Path(folder))
    pd.DataFrame([row]).to_csv(sys.argv[-1], index=False, float_format="%.4g")
