"""A user's analysis with the defaults, on two cores: the Swiss rainfall, and 50,000 sites."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from tests.benchmarks.scale import write_grid
from tests.helpers import snakemake_command


def measure(folder, analysis, target):
    command = snakemake_command(folder, {"analyses": {"mine": analysis}}, target, "--quiet", "all")
    started = time.time()
    with subprocess.Popen(command, cwd=folder) as run:
        _, status, used = os.wait4(run.pid, 0)
    assert status == 0
    return {
        "seconds": time.time() - started,
        "cpu_seconds": used.ru_utime + used.ru_stime,
        "largest_job_mb": used.ru_maxrss / 1e3,
    }


def main(observations, sites, output):
    swiss = {"observations": observations, "sites": sites}
    analyses = {
        "swiss_rainfall, levels": (swiss, "levels"),
        "swiss_rainfall": (swiss, "all"),
        "50,000 sites": ({"observations": "grid.nc"}, "all"),
    }
    rows = {}
    for name, (analysis, target) in analyses.items():
        with tempfile.TemporaryDirectory(dir=Path(output).parent) as scratch:
            if "sites" not in analysis:
                write_grid(Path(scratch, "grid.nc"), 50_000, 50)
            rows[name] = measure(Path(scratch), analysis, target)
    pd.DataFrame.from_dict(rows, "index").to_csv(output, index_label="data", float_format="%.3f")


if __name__ == "__main__":
    main(*map(os.path.abspath, sys.argv[1:]))
