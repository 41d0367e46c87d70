"""Draw one period's Brier scores, relative to the Gaussian model's."""

from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.plots.style import house_style, save_figure
from ebfcore.related.skew_t.findings import variants_in
from ebfcore.related.skew_t.plots import plot_relative_scores
from ebfcore.runtime.tables import read_table

snakemake: Any

with running(snakemake), house_style():
    ratios = read_table(snakemake.input.ratios)
    ratios = ratios[ratios["period"] == snakemake.wildcards.period]
    save_figure(plot_relative_scores(ratios, variants_in(ratios)), snakemake.output.figure)
