"""Write the dissertation's figures and table of the ozone data."""

from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.plots.style import house_style, save_figure
from ebfcore.related.common.panels import Panel
from ebfcore.related.skew_t.study.designs import best_two
from ebfcore.related.skew_t.study.ozone_plots import (
    plot_one_day,
    plot_ozone_scores,
    plot_pairs_of_monitors,
    plot_regional_quantiles,
    plot_residuals,
)
from ebfcore.runtime import storage
from ebfcore.runtime.tables import read_table, write_table

snakemake: Any

with running(snakemake) as run, house_style():
    files, out = snakemake.input, snakemake.output
    sites, ratios = storage.load(files.sites[0], Panel), read_table(files.ratios)
    figures = {
        "day": plot_one_day(sites, "2005-07-10"),
        "residuals": plot_residuals(sites, run.stream("residuals")),
        "pairs": plot_pairs_of_monitors(sites),
        "scores": plot_ozone_scores(ratios),
        "quantiles": plot_regional_quantiles(sites, read_table(files.grid)),
    }
    for key, figure in figures.items():
        save_figure(figure, out[key])
    write_table(best_two(ratios, read_table(files.published)), out.table)
