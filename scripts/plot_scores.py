"""Draw the cross-validation scores."""

from typing import Any

from ebfcore.jobs import logged
from ebfcore.plots.curves import plot_scores
from ebfcore.plots.style import house_style, save_figure
from ebfcore.table_files import read_table

snakemake: Any

with logged(snakemake.log[0]), house_style():
    scores = read_table(snakemake.input.scores)
    units = "_data" if (scores["score"] == "mad_data").any() else ""
    figure = plot_scores(scores, [f"mad{units}", f"crps{units}", "coverage90"])
    save_figure(figure, snakemake.output, snakemake.params.simulated)
