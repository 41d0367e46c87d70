"""Draw Figures 1 and 2 of the paper, and a further one with all methods."""

from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.plots.curves import plot_fit_error, plot_mad_comparison, plot_scores
from ebfcore.plots.style import house_style, save_figure
from ebfcore.runtime.tables import read_table

snakemake: Any

with running(snakemake), house_style():
    tables = {
        name: read_table(snakemake.input[name])
        for name in ("scores", "score_differences", "fit_error")
    }
    comparison = plot_mad_comparison(tables["scores"], tables["score_differences"])
    save_figure(comparison, snakemake.output.figure1)
    save_figure(
        plot_fit_error(tables["fit_error"].query("method == 'ebf'")), snakemake.output.figure2
    )
    save_figure(
        plot_scores(tables["scores"], ["mad", "crps", "coverage90"]), snakemake.output.figure7
    )
