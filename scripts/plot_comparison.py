"""Draw the scores of the stationary families beside those of EBF and GKF."""

from typing import Any

from ebfcore.jobs import logged
from ebfcore.plots.curves import plot_scores
from ebfcore.plots.style import house_style, save_figure
from ebfcore.table_files import read_table

snakemake: Any

with logged(snakemake.log[0]), house_style():
    figure = plot_scores(read_table(snakemake.input.scores), ["pairwise_log", "coefficient_mse"])
    save_figure(figure, snakemake.output.scores, snakemake.params.simulated)
