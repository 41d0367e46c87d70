"""Draw one period's model checks, loadings, stability and principal components."""

from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.dependence.estimators import Estimator
from ebfcore.flow.adapters.canvas import load_canvas
from ebfcore.flow.adapters.mapped_basis import load_periods
from ebfcore.plots import diagnostics, maps
from ebfcore.plots.style import house_style, save_figure
from ebfcore.runtime import seeds
from ebfcore.runtime.spreadsheets import read_table
from ebfcore.scoring.goodness_of_fit import (
    coefficients_by_distance,
    group_maxima,
    principal_components,
)

snakemake: Any

with running(snakemake) as task:
    name = snakemake.wildcards.period
    files = snakemake.input
    period = load_periods(files)[name]
    data = period.data
    basis = period.basis
    canvas = load_canvas(period.data, files)
    loadings, trends, stability = (
        read_table(files[key]).set_index("period").loc[[name]]
        for key in ("loadings", "loading_trends", "stability")
    )
    spread = stability[["sd", "correlation"]].to_numpy().reshape(*basis.values.shape, 2)
    spread, trends = spread[:, : basis.n_shown], trends[: basis.n_shown]
    groups = group_maxima(data, basis, seeds.stream(task.seed, "checks", name))
    components = principal_components(data, min(4, basis.n_functions))
    with house_style():
        figures = {
            "checks": diagnostics.plot_dependence_checks(
                coefficients_by_distance(data, basis, Estimator.of(task.settings)),
                groups,
                data.shown_distance,
            ),
            "loadings": diagnostics.plot_loadings(loadings, trends),
            "stability": maps.plot_stability(canvas, spread[..., 0], spread[0, :, 1]),
            "components": maps.plot_principal_components(canvas, basis, *components),
        }
        for key, figure in figures.items():
            save_figure(figure, snakemake.output[key], task.settings.simulated)
