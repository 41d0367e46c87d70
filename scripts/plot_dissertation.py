"""Draw a study's series, leading basis functions and principal components."""

from typing import Any

from ebfcore.jobs import logged
from ebfcore import checks, seeds, storage
from ebfcore.dataset import Dataset
from ebfcore.plots import dissertation
from ebfcore.plots.canvas import Canvas
from ebfcore.plots.style import house_style, save_figure
from ebfcore.posterior.gev.results import load_inputs
from ebfcore.results import PeriodResults

snakemake: Any

with logged(snakemake.log[0]), house_style():
    files, params, out = snakemake.input, snakemake.params, snakemake.output
    rng, inputs = seeds.stream(params.seed, "series"), load_inputs(files, params.margins, "period")
    name, period = next(iter(PeriodResults.load_all(files, params.map_L).items()))
    canvas, basis = Canvas(period.data, period.shapes), period.basis
    if snakemake.wildcards.analysis == "fires":
        series = dissertation.plot_fire_series(
            canvas, inputs[name].data, inputs[name].thresholds, rng
        )
    else:
        series = dissertation.plot_period_series(
            {key: own.data for key, own in inputs.items()}, rng
        )
    save_figure(series, out.series)
    save_figure(
        dissertation.plot_leading(canvas, basis.values, basis.contributions, False), out.basis
    )
    components = checks.principal_components(storage.load(files.ranks[0], Dataset), 25)
    save_figure(dissertation.plot_leading(canvas, *components, True), out.components)
