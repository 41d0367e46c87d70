"""Draw a study's series, leading basis functions and principal components."""

from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.data.dataset import Dataset
from ebfcore.flow.adapters.mapped_basis import load_periods
from ebfcore.flow.adapters.margins import load_inputs
from ebfcore.plots.canvas import Canvas
from ebfcore.plots.style import house_style, save_figure
from ebfcore.runtime import seeds, storage
from ebfcore.scoring.goodness_of_fit import principal_components
from ebfcore.studies.dissertation_plots import plot_fire_series, plot_leading, plot_period_series

snakemake: Any

with running(snakemake) as task, house_style():
    files = snakemake.input
    out = snakemake.output
    rng, inputs = seeds.stream(task.seed, "series"), load_inputs(files, task, "period")
    name, period = next(iter(load_periods(files).items()))
    canvas, basis = Canvas(period.data, period.shapes), period.basis
    if snakemake.wildcards.analysis == "fires":
        series = plot_fire_series(canvas, inputs[name].data, inputs[name].thresholds, rng)
    else:
        series = plot_period_series({key: inputs[key].data for key in inputs}, rng)
    save_figure(series, out.series)
    save_figure(plot_leading(canvas, basis.values, basis.contributions, False), out.basis)
    components = principal_components(storage.load(files.ranks[0], Dataset), 25)
    save_figure(plot_leading(canvas, *components, True), out.components)
