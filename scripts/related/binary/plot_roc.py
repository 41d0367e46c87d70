"""Draw the ROC curves of held-out sites."""

from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.plots.style import house_style, save_figure
from ebfcore.related.binary.plots import plot_roc
from ebfcore.runtime.tables import read_table

snakemake: Any

with running(snakemake), house_style():
    save_figure(plot_roc(read_table(snakemake.input.roc)), snakemake.output.roc)
