"""Write the tables and figures of the skew-t model's simulations."""

from typing import Any

import pandas as pd

from ebfcore.jobs import logged
from ebfcore import seeds
from ebfcore.plots import skew_t_study
from ebfcore.plots.style import house_style, save_figure
from ebfcore.studies.skew_t_chi import chi_by_distance, chi_by_lag
from ebfcore.studies.skew_t_tables import simulation_tables
from ebfcore.table_files import read_table, write_table

snakemake: Any

with logged(snakemake.log[0]), house_style():
    out, rng = snakemake.output, seeds.stream(snakemake.params.seed, "chi")
    scores = pd.concat(map(read_table, snakemake.input.scores))
    ratios, tests = simulation_tables(scores)
    for table, path in ((scores, out.scores), (ratios, out.ratios), (tests, out.tests)):
        write_table(table, path)
    save_figure(skew_t_study.plot_chi_by_distance(chi_by_distance(rng)), out.distance)
    save_figure(skew_t_study.plot_simulation_scores(ratios), out.simulation)
    save_figure(skew_t_study.plot_chi_by_lag(chi_by_lag(rng)), out.lag)
