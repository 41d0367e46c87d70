"""Draw one period's maps, chi curve and traces under the reported model."""

from typing import Any

from ebfcore.jobs import logged
from ebfcore import seeds, storage
from ebfcore.mcmc.named_draws import NamedDraws
from ebfcore.panels import Panel
from ebfcore.plots.canvas import Canvas
from ebfcore.plots.curves import plot_dependence
from ebfcore.plots.daily import plot_exceedances
from ebfcore.plots.style import house_style, save_figure
from ebfcore.plots.traces import plot_chains
from ebfcore.related.skew_t.chi import fitted_chi
from ebfcore.table_files import read_table

snakemake: Any

with logged(snakemake.log[0]), house_style():
    files, params = snakemake.input, snakemake.params
    sites, draws = (
        storage.load(files.sites, Panel),
        storage.load(files.fits[0], NamedDraws).by_name(),
    )
    chi = fitted_chi(
        sites.on_plane(), draws, sites.sign, params.K, seeds.stream(params.seed, "chi")
    )
    figures = {
        "exceedances": plot_exceedances(
            Canvas.of_job(sites, files), read_table(files.grids[0]), sites.sign
        ),
        "chi": plot_dependence(chi, sites.distance_unit, "Chi"),
        "traces": plot_chains(draws),
    }
    for key, figure in figures.items():
        save_figure(figure, snakemake.output[key])
