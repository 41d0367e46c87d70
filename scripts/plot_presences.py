"""Draw the maps of occurrence, kappa against distance, and the traces."""

from typing import Any

from ebfcore.jobs import logged
from ebfcore import storage
from ebfcore.mcmc.named_draws import NamedDraws
from ebfcore.panels import Panel
from ebfcore.plots.canvas import Canvas
from ebfcore.plots.curves import plot_dependence
from ebfcore.plots.presences import plot_occurrence
from ebfcore.plots.style import house_style, method_label, save_figure
from ebfcore.plots.traces import plot_chains
from ebfcore.table_files import read_table

snakemake: Any

with logged(snakemake.log[0]), house_style():
    files = snakemake.input
    sites, places = storage.load(files.sites, Panel), storage.load(files.places, Panel)
    traces = {
        f"{method_label(method)}: {name}": draws
        for (method,), fit in storage.load_by(files.fits, NamedDraws, "method").items()
        for name, draws in fit.by_name().items()
    }
    figures = {
        "occurrence": plot_occurrence(
            Canvas.of_job(sites.joined(places), files), sites, read_table(files.grid)
        ),
        "kappa": plot_dependence(read_table(files.kappa), sites.distance_unit, "Cohen's kappa"),
        "traces": plot_chains(traces),
    }
    for key, figure in figures.items():
        save_figure(figure, snakemake.output[key])
