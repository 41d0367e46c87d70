"""Draw one period's return levels, fitted families, versions and traces."""

from pathlib import Path
from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.data.source import Labels
from ebfcore.pipeline.figures import canvas
from ebfcore.pipeline.reading import covariates, maxima
from ebfcore.plots.diagnostics import plot_chains
from ebfcore.plots.levels import plot_return_levels
from ebfcore.plots.style import house_style, save_figure
from ebfcore.related.smith.draws import HierarchyPosterior
from ebfcore.related.smith.plots import plot_families, plot_versions
from ebfcore.related.smith.summaries import Summaries
from ebfcore.runtime import storage
from ebfcore.runtime.tables import read_table

snakemake: Any

with running(snakemake) as run, house_style():
    files, period = snakemake.input, snakemake.wildcards.period
    data, fit = maxima(run, period), storage.load(files.fits[0], HierarchyPosterior)
    tables = {Path(path).stem: read_table(path) for path in files.tables}
    rows = {name: table[table["period"] == period] for name, table in tables.items()}
    draws = Summaries(fit, data, covariates(run)).named_draws()
    figures = {
        "return_levels": plot_return_levels(
            canvas(run, data), rows["return_levels"], rows["return_levels_grid"]
        ),
        "families": plot_families(rows["coefficients_by_distance"], data.shown_distance),
        "versions": plot_versions(
            rows["parameters"], rows["return_levels_versions"], Labels(data.unit)
        ),
        "traces": plot_chains(
            {name: values for name, values in draws.items() if "_by_" not in name}
        ),
    }
    for key, figure in figures.items():
        save_figure(figure, snakemake.output[key], run.settings.simulated)
