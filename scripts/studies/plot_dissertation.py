"""Draw a study's series, leading basis functions and principal components."""

from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.pipeline.bases import pooled_ranks
from ebfcore.pipeline.dependence import mapped_basis
from ebfcore.pipeline.levels import margin_inputs
from ebfcore.pipeline.reading import source
from ebfcore.plots.canvas import Canvas
from ebfcore.plots.style import house_style, save_figure
from ebfcore.scoring.goodness_of_fit import principal_components
from ebfcore.studies.dissertation_plots import plot_fire_series, plot_leading, plot_period_series

snakemake: Any

with running(snakemake) as run, house_style():
    out, rng = snakemake.output, run.stream("series")
    inputs = {period: margin_inputs(run, period) for period in run.settings.periods}
    name = next(iter(inputs))
    canvas, basis = Canvas(inputs[name].data, source(run).shapes), mapped_basis(run, name)
    if snakemake.wildcards.analysis == "fires":
        series = plot_fire_series(canvas, inputs[name].data, inputs[name].thresholds, rng)
    else:
        series = plot_period_series({key: inputs[key].data for key in inputs}, rng)
    save_figure(series, out.series)
    save_figure(plot_leading(canvas, basis.values, basis.contributions, False), out.basis)
    components = principal_components(pooled_ranks(run, name, "all"), 25)
    save_figure(plot_leading(canvas, *components, True), out.components)
