"""Draw one period's return levels and their changes, and the checks of its margins."""

from typing import Any

import numpy as np

from ebfcore.jobs import logged
from ebfcore import geometry, thresholds
from ebfcore.plots import margin_checks, margins
from ebfcore.plots.canvas import Canvas
from ebfcore.plots.style import house_style, save_figure
from ebfcore.posterior.gev.results import PeriodMargins
from ebfcore.table_files import read_table

snakemake: Any

with logged(snakemake.log[0]), house_style():
    name, files, params = snakemake.wildcards.period, snakemake.input, snakemake.params
    period = PeriodMargins.load_all(files, params.margins)[name]
    data = period.inputs.data
    canvas = Canvas.of_job(data, files)
    levels, grid = (
        read_table(files[key]).query("period == @name", local_dict={"name": name})
        for key in ("levels", "grid")
    )
    shown = np.flatnonzero(np.isin(data.site, params.plot_sites))
    if len(shown) == 0:
        shown = geometry.farthest_points(data.euclidean_points(), min(6, len(data.site)))
    residuals = thresholds.mean_residuals(data.values)
    figures = {
        "return_levels": margins.plot_return_levels(canvas, levels, grid),
        "sites": margin_checks.plot_sites(period, list(shown)),
        "traces": margin_checks.plot_traces(period),
        "mean_residuals": margin_checks.plot_mean_residuals(
            residuals, period.inputs.settings.threshold
        ),
    }
    for key, figure in figures.items():
        save_figure(figure, snakemake.output[key], params.simulated)
