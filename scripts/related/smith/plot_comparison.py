"""Draw the scores of the stationary families beside those of EBF and GKF."""

from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.plots.curves import plot_scores
from ebfcore.plots.style import METHOD_STYLES, house_style, save_figure
from ebfcore.related.smith.plots import FAMILY_STYLES
from ebfcore.runtime.tables import read_table

snakemake: Any

with running(snakemake) as run, house_style():
    scores, styles = read_table(snakemake.input.scores), {**METHOD_STYLES, **FAMILY_STYLES}
    figure = plot_scores(scores, ["pairwise_log", "coefficient_mse"], styles)
    save_figure(figure, snakemake.output.scores, run.settings.simulated)
