"""Map one period's empirical basis functions."""

from typing import Any

from ebfcore.jobs import logged
from ebfcore.plots.canvas import Canvas
from ebfcore.plots.maps import plot_basis
from ebfcore.plots.style import house_style, save_figure
from ebfcore.results import PeriodResults

snakemake: Any

with logged(snakemake.log[0]):
    period = PeriodResults.load_all(snakemake.input, snakemake.params.map_L)[
        snakemake.wildcards.period
    ]
    canvas = Canvas.of_job(period.data, snakemake.input)
    with house_style():
        save_figure(plot_basis(canvas, period.basis), snakemake.output, snakemake.params.simulated)
