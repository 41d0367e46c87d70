"""100-year levels on a grid of 20,000 cells and 50 years, fitted whole and in tiles."""

import sys

import numpy as np
import pandas as pd

from ebfcore.levels.pooled.fitting import fit_pooled
from ebfcore.levels.summaries import return_levels
from ebfcore.runtime import seeds
from tests.levels.grids import in_tiles, rain_on_grid
from tests.levels.networks import inputs_of

N_GRIDS, N_TILES, YEARS = 4, 3, np.arange(1971, 2021)


def measure(rng):
    """Errors are of log levels. A step is the change of the error between cells side by side."""
    data, grid, truth = rain_on_grid(100, 200, YEARS, rng)
    true, inputs = truth(YEARS[-1:]).isf(0.01)[0], inputs_of(data)
    sample, tiles = in_tiles(data, grid, N_TILES)
    parts = [return_levels(sample.inputs, sample.fitted, sample.inputs.data, YEARS[-1:], [100])]
    parts += [tile.return_levels([100]).query("time == 2020") for tile in tiles]
    tiled = pd.concat(dict(enumerate(parts)), names=["part"]).reset_index().sort_values("site")
    part = tiled["part"].to_numpy().reshape(grid.shape)
    pairs = np.hstack(
        [[one[1:].ravel(), one[:-1].ravel()] for one in (grid.astype(int), grid.astype(int).T)]
    )
    first, second = part.ravel()[pairs]
    kinds = {
        "step_within": (first == second),
        "step_at_borders": (first != second) & (first * second > 0),
        "step_at_sample": first * second == 0,
    }
    whole = return_levels(inputs, fit_pooled(inputs, rng), data, YEARS[-1:], [100])
    found = {}
    for name, rows in {"whole": whole, "tiles": tiled}.items():
        errors = np.log(rows["mean"] / true).to_numpy()
        steps = np.subtract(*errors[pairs])
        found[name] = {
            "error": np.sqrt(np.mean(errors**2)),
            "coverage": ((rows["lower"] < true) & (true < rows["upper"])).mean(),
            "width": np.log(rows["upper"] / rows["lower"]).mean(),
        } | {kind: np.sqrt(np.mean(steps[chosen] ** 2)) for kind, chosen in kinds.items()}
    return pd.DataFrame(found).T


if __name__ == "__main__":
    grids = seeds.stream(1, "tiles").spawn(N_GRIDS)
    table = pd.concat(dict(enumerate(map(measure, grids), 1)), names=["grid", "fit"])
    mean = pd.concat({"mean": table.groupby("fit", sort=False).mean()}, names=["grid"])
    pd.concat([table, mean]).to_csv(sys.argv[-1], float_format="%.4f")
