"""The functions of the rules for the targets `fires` and `narccap_trends`."""

from typing import Any

import pandas as pd

from ebfcore.flow.jobs import Job, Outputs, call_function
from ebfcore.pipeline.bases import pooled_ranks
from ebfcore.pipeline.dependence import mapped_basis
from ebfcore.pipeline.levels import margin_inputs
from ebfcore.pipeline.reading import source
from ebfcore.plots.canvas import Canvas
from ebfcore.runtime.tables import FIT
from ebfcore.scoring.goodness_of_fit import principal_components
from ebfcore.studies.dissertation_plots import plot_fire_series, plot_leading, plot_period_series

snakemake: Any


def plot_dissertation(run: Job, analysis: str) -> Outputs:
    """Draw a study's series, leading basis functions and principal components."""
    rng = run.stream("series")
    inputs = {period: margin_inputs(run, period) for period in run.settings.periods}
    name = next(iter(inputs))
    canvas, basis = Canvas(inputs[name].data, source(run).shapes), mapped_basis(run, name)
    if analysis == "fires":
        series = plot_fire_series(canvas, inputs[name].data, inputs[name].thresholds, rng)
    else:
        series = plot_period_series({key: inputs[key].data for key in inputs}, rng)
    components = principal_components(pooled_ranks(run, name, "all"), 25)
    return {
        "series": series,
        "basis": plot_leading(canvas, basis.values, basis.contributions, False),
        "components": plot_leading(canvas, *components, True),
    }


def compare_published_scores(
    run: Job, analysis: str, scores: pd.DataFrame, published: pd.DataFrame
) -> Outputs:
    """Set a study's scores beside those printed in the dissertation."""
    theirs = published.set_index(["study", *FIT]).loc[analysis]
    ours = scores.pivot(index=FIT, columns="score", values="mean")
    ours = ours.assign(brier95_x100=100 * ours["brier95"], brier99_x100=100 * ours["brier99"])
    table = ours[theirs.columns].join(theirs.add_prefix("published_")).round(3)
    return {"table": table.reset_index()}


call_function(snakemake, globals())
