"""Write the dissertation's figures and table of the ozone data."""

from typing import Any

from ebfcore.jobs import logged
from ebfcore import seeds, storage
from ebfcore.panels import Panel
from ebfcore.plots import ozone
from ebfcore.plots.style import house_style, save_figure
from ebfcore.studies.skew_t_tables import best_two
from ebfcore.table_files import read_table, write_table

snakemake: Any

with logged(snakemake.log[0]), house_style():
    files, out = snakemake.input, snakemake.output
    sites, ratios = storage.load(files.sites[0], Panel), read_table(files.ratios)
    figures = {
        "day": ozone.plot_one_day(sites, "2005-07-10"),
        "residuals": ozone.plot_residuals(sites, seeds.stream(snakemake.params.seed, "residuals")),
        "pairs": ozone.plot_pairs_of_monitors(sites),
        "scores": ozone.plot_ozone_scores(ratios),
        "quantiles": ozone.plot_regional_quantiles(sites, read_table(files.grid)),
    }
    for key, figure in figures.items():
        save_figure(figure, out[key])
    write_table(best_two(ratios, read_table(files.published)), out.table)
