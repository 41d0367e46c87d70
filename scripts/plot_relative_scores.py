"""Draw one period's Brier scores, relative to the Gaussian model's."""

from typing import Any

from ebfcore.jobs import logged
from ebfcore.plots.daily import plot_relative_scores
from ebfcore.plots.style import house_style, save_figure
from ebfcore.related.skew_t.summaries import variants_in
from ebfcore.table_files import read_table

snakemake: Any

with logged(snakemake.log[0]), house_style():
    ratios = read_table(snakemake.input.ratios)
    ratios = ratios[ratios["period"] == snakemake.wildcards.period]
    save_figure(plot_relative_scores(ratios, variants_in(ratios)), snakemake.output.figure)
