"""Draw one period's joint risk."""

from typing import Any

from ebfcore.flow.jobs import logged
from ebfcore.plots.diagnostics import plot_joint_risk
from ebfcore.plots.style import house_style, save_figure
from ebfcore.runtime.spreadsheets import read_table

snakemake: Any

with logged(snakemake.log[0]):
    risk = read_table(snakemake.input.joint_risk)
    with house_style():
        figure = plot_joint_risk(risk[risk["period"] == snakemake.wildcards.period])
        save_figure(figure, snakemake.output, snakemake.params.simulated)
