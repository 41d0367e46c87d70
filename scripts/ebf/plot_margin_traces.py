"""Draw the chains of one period's Bayesian margins."""

from typing import Any

from ebfcore.flow.jobs import logged
from ebfcore.flow.adapters.margins import load_margins
from ebfcore.plots.level_checks import plot_traces
from ebfcore.plots.style import house_style, save_figure

snakemake: Any

with logged(snakemake.log[0]), house_style():
    period = load_margins(snakemake.input, snakemake.params.margins)[snakemake.wildcards.period]
    assert period.chains is not None
    figure = plot_traces(period.inputs, period.chains)
    save_figure(figure, snakemake.output, snakemake.params.simulated)
