"""Draw one period's maps, chi curve and traces under the reported model."""

from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.pipeline.figures import canvas
from ebfcore.plots.diagnostics import plot_chains
from ebfcore.plots.style import house_style, save_figure
from ebfcore.related.common.named_draws import NamedDraws
from ebfcore.related.common.panels import Panel
from ebfcore.related.common.plots import plot_dependence
from ebfcore.related.skew_t.chi import fitted_chi
from ebfcore.related.skew_t.plots import plot_exceedances
from ebfcore.runtime import storage
from ebfcore.runtime.tables import read_table

snakemake: Any

with running(snakemake) as run, house_style():
    files = snakemake.input
    sites = storage.load(files.sites, Panel)
    draws = storage.load(files.fits[0], NamedDraws).by_name()
    chi = fitted_chi(sites, draws, run.settings.skew_t.K, run.stream("chi"))
    figures = {
        "exceedances": plot_exceedances(
            canvas(run, sites), read_table(files.grids[0]), sites.is_upper
        ),
        "chi": plot_dependence(chi, sites.shown_distance, "Chi"),
        "traces": plot_chains(draws),
    }
    for key, figure in figures.items():
        save_figure(figure, snakemake.output[key])
