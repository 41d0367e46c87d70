"""Simulated grids and ensembles whose return levels are known."""

from dataclasses import replace

import numpy as np
from scipy import stats
from scipy.ndimage import gaussian_filter

from ebfcore.data.durations import Durations
from ebfcore.data.source import Source
from ebfcore.levels.pooled.level_model import PooledFit
from ebfcore.numerics.distributions import max_stable
from ebfcore.pipeline import reading, tiles
from ebfcore.pipeline.levels import margin_inputs
from ebfcore.pipeline.steps import Run
from ebfcore.settings.analysis import Analysis
from ebfcore.studies.demo import storm_patterns
from tests.helpers import make_dataset


def rain_on_grid(n_rows, n_columns, years, rng):
    """A Dataset of rain in these years, its grid of ids, and its true distributions by year.

    Sizes have hills a few cells wide. The spread, the shape and the trend vary over the whole map.
    """
    x, y = (
        one.ravel() for one in np.meshgrid(*map(np.linspace, [0, 0], [1, 1], [n_columns, n_rows]))
    )
    hills = gaussian_filter(rng.standard_normal((n_rows, n_columns)), 2, mode="wrap").ravel()
    size = 40 * np.exp(0.4 * np.sin(5 * x) * y + 0.1 * hills / hills.std())

    def truth(year):
        growth = np.exp((0.001 + 0.003 * x) * (np.c_[year] - 1970))
        return stats.genextreme(-0.05 - 0.1 * y, size * growth, size * growth * (0.25 + 0.06 * x))

    frechet = max_stable.simulate(storm_patterns(100 * x, 100 * y), 0.4, len(years), rng)
    data = make_dataset(truth(years).ppf(np.exp(-1 / frechet)), 100 * np.c_[x, y])
    ids = np.char.zfill(np.arange(len(x)).astype(str), 7)
    return replace(data, time=np.asarray(years), site=ids), ids.reshape(n_rows, n_columns), truth


def in_tiles(data, grid, n_tiles):
    """The fit of a grid's sample, and each of its tiles."""
    run, source = Run(Analysis(tiles=n_tiles)), Source([], grid={"data": grid})
    reading.records.assume(run, reading.set_tiles_aside(run, data, Durations.none(), source))
    fit = PooledFit(margin_inputs(run, "all"), tiles.shared_fit(run, "all", "pooled"))
    return fit, list(tiles.tile_periods(run, "all"))
