"""Write the tables and figures of the skew-t model's simulations."""

from typing import Any

import pandas as pd

from ebfcore.flow.jobs import running
from ebfcore.plots.style import house_style, save_figure
from ebfcore.related.skew_t.study.designs import simulation_tables
from ebfcore.related.skew_t.study.simulation_plots import (
    chi_by_distance,
    chi_by_lag,
    plot_chi_by_distance,
    plot_chi_by_lag,
    plot_simulation_scores,
)
from ebfcore.runtime.tables import read_table, write_table

snakemake: Any

with running(snakemake) as run, house_style():
    out, rng = snakemake.output, run.stream("chi")
    scores = pd.concat(map(read_table, snakemake.input.scores))
    ratios, tests = simulation_tables(scores)
    for table, path in ((scores, out.scores), (ratios, out.ratios), (tests, out.tests)):
        write_table(table, path)
    save_figure(plot_chi_by_distance(chi_by_distance(rng)), out.distance)
    save_figure(plot_simulation_scores(ratios), out.simulation)
    save_figure(plot_chi_by_lag(chi_by_lag(rng)), out.lag)
