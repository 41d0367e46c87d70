"""Time and memory of whole runs on grids in tiles, with 50 years and `folds: 0`, on two cores."""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from tests.benchmarks.scale import timed_run, write_grid

SIZES = (400_000, 1_500_000)


def measure(folder, n_cells):
    write_grid(folder / "grid.nc", n_cells, 50)
    return timed_run(folder, {"observations": "grid.nc", "folds": 0})


if __name__ == "__main__":
    table, rows = Path(sys.argv[-1]).resolve(), {}
    for size in SIZES:
        with tempfile.TemporaryDirectory(dir=table.parent) as scratch:
            rows[size] = measure(Path(scratch), size)
    pd.DataFrame(rows).T.rename_axis("cells").to_csv(table, float_format="%.0f")
