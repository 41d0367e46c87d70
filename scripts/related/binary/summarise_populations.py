"""Write Tables 3.1 and 3.2 and Figures 3.1 to 3.7 of the dissertation."""

from typing import Any

import pandas as pd

from ebfcore.flow.jobs import running
from ebfcore.plots.style import house_style, save_figure
from ebfcore.related.binary.reading import read_species
from ebfcore.related.binary.study.designs import mean_scores, simulate_population
from ebfcore.related.binary.study.plots import plot_auroc_by_rarity, plot_censuses, plot_mean_roc
from ebfcore.runtime.tables import read_table, write_table

snakemake: Any

DESIGNS = {"gev": "GEV", "logistic": "Logistic", "hotspot": "Hotspots"}
SPECIES = {"tamarix": "Tamarix ramosissima", "hedysarum": "Hedysarum scoparium"}

with running(snakemake) as run, house_style():
    files, out = snakemake.input, snakemake.output
    scores, curves = (pd.concat(map(read_table, paths)) for paths in (files.scores, files.curves))
    means = mean_scores(scores, read_table(files.published))
    write_table(scores, out.scores)
    write_table(means[means["population"].isin(DESIGNS)], out.simulation_table)
    write_table(means[means["population"].isin(SPECIES)], out.plant_table)
    first = {
        title: simulate_population(name, run.stream("population", name, 1))
        for name, title in DESIGNS.items()
    }
    save_figure(plot_censuses(first), out.designs)
    censuses = {title: read_species(files.census, name) for name, title in SPECIES.items()}
    save_figure(plot_censuses(censuses), out.censuses)
    for name, title in DESIGNS.items():
        of_design = scores[scores["population"] == name]
        save_figure(plot_auroc_by_rarity(of_design, f"Simulated: {title}"), out[name])
    for name, title in SPECIES.items():
        save_figure(plot_mean_roc(curves[curves["population"] == name], title), out[name])
