"""The time and error of 100-year levels on simulated grids, beside xclim's two methods.

xclim is installed into a folder beside the output.
"""

import subprocess
import sys
import time
import venv
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats
from scipy.ndimage import gaussian_filter

import ebfcore

GRIDS = [(50, 50), (125, 200)]
N_YEARS = 50
RETURN_PERIOD = 100
# It takes the maxima's file, the method, and the levels' file.
XCLIM = f"""
import sys, time, xarray as xr
from lmoments3.distr import gev
from xclim.compute.stats import fa

maxima, method = xr.load_dataarray(sys.argv[1]), sys.argv[2]
started = time.process_time()
levels = fa(maxima, {RETURN_PERIOD}, gev if method == "PWM" else "genextreme", method=method).load()
seconds = time.process_time() - started
xr.Dataset({{"level": levels.drop_attrs(), "seconds": seconds}}).to_netcdf(sys.argv[3])
"""


def simulate(n_rows, n_columns):
    """Maxima under a Gaussian copula, with smooth GEV parameters; and their true levels."""
    rng = np.random.default_rng(1)
    y, x = np.meshgrid(np.linspace(0, 1, n_rows), np.linspace(0, 1, n_columns), indexing="ij")
    location = 40 + 20 * x + 8 * np.sin(6 * y)
    truth = stats.genextreme(-(0.05 + 0.1 * y), location, location * (0.25 + 0.05 * np.cos(5 * x)))
    noise = gaussian_filter(rng.standard_normal((N_YEARS, *x.shape)), (0, 2, 2), mode="wrap")
    axes = {
        "time": pd.date_range("1971", periods=N_YEARS, freq="YS"),
        "lat": 40 + np.arange(n_rows) / 10,
        "lon": np.arange(n_columns) / 10,
    }
    values = truth.ppf(stats.norm.cdf(noise / noise.std()))
    maxima = xr.DataArray(values, axes, name="pr", attrs={"units": "mm"})
    return maxima, maxima[0].copy(data=truth.isf(1 / RETURN_PERIOD))


def ours(maxima, truth, **settings):
    """The CPU seconds from the array to the table, and the last year's log errors."""
    started = time.process_time()
    fit = ebfcore.fit(maxima, progress=False, **settings)
    levels = fit.return_levels([RETURN_PERIOD])
    seconds = time.process_time() - started
    # A cell's id has its row and then its column.
    last = levels[levels["time"] == levels["time"].max()].sort_values("site")
    return seconds, np.log(last["mean"].to_numpy() / truth.to_numpy().ravel())


def xclims(python, folder, maxima, truth, method):
    given, found = folder / "peers_maxima.nc", folder / "peers_levels.nc"
    maxima.to_netcdf(given, engine="scipy")
    subprocess.run([python, "-c", XCLIM, given, method, found], check=True)
    result = xr.load_dataset(found)
    for path in (given, found):
        path.unlink()
    return float(result["seconds"]), np.log(result["level"] / truth).to_numpy().ravel()


def install_xclim(folder):
    python = folder / "bin/python"
    if not python.exists():
        venv.create(folder, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "-q", "xclim==1.0.1", "lmoments3"], check=True)
    return python


if __name__ == "__main__":
    output = Path(sys.argv[-1]).resolve()
    python, rows = install_xclim(output.parent / "xclim"), []
    # Imports and compiled loops are loaded before any clock starts, as they are for xclim.
    ours(*simulate(12, 12))
    for grid in GRIDS:
        case = simulate(*grid)
        for method, (seconds, errors) in {
            "ours": ours(*case),
            "ours, with no trend": ours(*case, gev={"trend": False}),
            "xclim, maximum likelihood": xclims(python, output.parent, *case, "ML"),
            "xclim, L-moments": xclims(python, output.parent, *case, "PWM"),
        }.items():
            spread = np.sqrt(np.mean(errors**2)), np.median(np.abs(errors))
            rows.append((len(errors), method, seconds, *spread))
    columns = ["cells", "method", "cpu_seconds", "rms_error", "median_error"]
    pd.DataFrame(rows, columns=columns).to_csv(output, index=False, float_format="%.4g")
