"""Draw the maps of occurrence, kappa against distance, and the traces."""

from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.pipeline.figures import canvas
from ebfcore.plots.diagnostics import plot_chains
from ebfcore.plots.style import house_style, save_figure
from ebfcore.related.binary.plots import LINK_LABELS, plot_occurrence
from ebfcore.related.common.named_draws import NamedDraws
from ebfcore.related.common.panels import Panel
from ebfcore.related.common.plots import plot_dependence
from ebfcore.runtime import storage
from ebfcore.runtime.tables import read_table

snakemake: Any

with running(snakemake) as run, house_style():
    files = snakemake.input
    sites, places = storage.load(files.sites, Panel), storage.load(files.places, Panel)
    traces = {
        f"{LINK_LABELS[method]}: {name}": draws
        for (method,), fit in storage.load_by(files.fits, NamedDraws, "method").items()
        for name, draws in fit.by_name().items()
    }
    figures = {
        "occurrence": plot_occurrence(
            canvas(run, sites.joined(places)), sites, read_table(files.grid)
        ),
        "kappa": plot_dependence(read_table(files.kappa), sites.shown_distance, "Cohen's kappa"),
        "traces": plot_chains(traces),
    }
    for key, figure in figures.items():
        save_figure(figure, snakemake.output[key])
