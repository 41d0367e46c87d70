"""Time and peak memory of reducing a 2 GB file of daily values to yearly maxima."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd

SIDE, N_YEARS = 100, 140
LAYOUTS = {
    "NetCDF-3": ("NETCDF3_64BIT_OFFSET", {}),
    "NetCDF-4, a chunk for each day": ("NETCDF4", {"chunksizes": (1, SIDE, SIDE)}),
    "NetCDF-4, chunks long in time": ("NETCDF4", {"chunksizes": (3650, 10, 10)}),
}


def write(path, kind, storage):
    """Returns the sum of the yearly maxima, to check the reader against."""
    rng, total = np.random.default_rng(1), 0.0
    with netCDF4.Dataset(path, "w", format=kind) as file:
        for name, values in {
            "time": np.arange(365 * N_YEARS),
            "lat": np.arange(SIDE) / 4,
            "lon": np.arange(SIDE) / 4,
        }.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", (name,))[:] = values
        file["time"].setncatts({"units": "days since 1950-01-01", "calendar": "noleap"})
        file.set_fill_off()
        rain = file.createVariable("pr", "f4", ("time", "lat", "lon"), **storage)
        for start in range(0, 365 * N_YEARS, 3650):
            rain[start : start + 3650] = decade = rng.random((3650, SIDE, SIDE), dtype=np.float32)
            total += decade.reshape(10, 365, -1).max(axis=1).sum(dtype=float)
    return total


def measure(folder, kind, storage):
    path, dump = folder / "daily.nc", folder / "maxima.csv"
    expected = write(path, kind, storage)
    started = time.perf_counter()
    with dump.open("w") as output:
        child = subprocess.Popen(
            [sys.executable, "-m", "ebfcore", "check", path, "--dump"], stdout=output
        )
        usage = os.wait4(child.pid, 0)[2]
    seconds = time.perf_counter() - started
    np.testing.assert_allclose(pd.read_csv(dump)["value"].sum(), expected)
    return path.stat().st_size / 1e9, seconds, usage.ru_maxrss / 1e3


if __name__ == "__main__":
    table = Path(sys.argv[-1])
    with tempfile.TemporaryDirectory(dir=table.parent) as scratch:
        rows = [(name, *measure(Path(scratch), *layout)) for name, layout in LAYOUTS.items()]
    columns = ["layout", "file_gb", "seconds", "peak_memory_mb"]
    pd.DataFrame(rows, columns=columns).to_csv(table, index=False, float_format="%.4g")
