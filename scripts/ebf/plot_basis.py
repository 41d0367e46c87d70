"""Map one period's basis functions, and the dependence that they give with a few sites."""

from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.flow.adapters.canvas import load_canvas
from ebfcore.flow.adapters.mapped_basis import load_periods
from ebfcore.flow.adapters.source import load_source
from ebfcore.numerics.geometry import typical_points
from ebfcore.plots.maps import plot_basis, plot_coefficient_maps, plot_dominant_functions
from ebfcore.plots.style import house_style, save_figure

snakemake: Any
_N_EXAMPLES = 4

with running(snakemake) as task, house_style():
    period = load_periods(snakemake.input)[snakemake.wildcards.period]
    data, labels = period.data, load_source(snakemake.input).labels
    canvas = load_canvas(data, snakemake.input)
    examples = {
        f"With {labels.site(data.site[site])[:30]}": tuple(data.coordinates[site])
        for site in typical_points(data.euclidean_points(), _N_EXAMPLES)
    }
    figures = {
        "basis": plot_basis(canvas, period.basis),
        "dominant": plot_dominant_functions(canvas, period.basis),
        "dependence": plot_coefficient_maps(canvas, period.basis, examples),
    }
    for key, figure in figures.items():
        save_figure(figure, snakemake.output[key], task.settings.simulated)
