"""Draw one period's joint risk."""

from typing import Any

from ebfcore.flow.jobs import logged
from ebfcore.plots.risk import plot_joint_risk, plot_risk_check
from ebfcore.plots.style import house_style, save_figure
from ebfcore.runtime.spreadsheets import read_table

snakemake: Any

with logged(snakemake.log[0]), house_style():
    for key, plot in {"joint_risk": plot_joint_risk, "check": plot_risk_check}.items():
        table = read_table(snakemake.input[key])
        figure = plot(table[table["period"] == snakemake.wildcards.period])
        save_figure(figure, snakemake.output[key], snakemake.params.simulated)
