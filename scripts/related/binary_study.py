"""The functions of the rules for the target `plants`."""

from pathlib import Path
from typing import Any

import pandas as pd

from ebfcore.flow.jobs import Job, Outputs, call_function
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.related.binary.reading import read_species
from ebfcore.related.binary.study import designs, plots
from ebfcore.runtime.tables import labelled

snakemake: Any

DESIGNS = {"gev": "GEV", "logistic": "Logistic", "hotspot": "Hotspots"}
SPECIES = {"tamarix": "Tamarix ramosissima", "hedysarum": "Hedysarum scoparium"}


def sample_plants(run: Job, census: Path) -> Outputs:
    """One cluster sample of Tamarix as a user's table, with the other cells unsurveyed."""
    cells = read_species(census, "tamarix")
    sample = designs.both_samples(cells, 250, run.stream("one sample"))["cluster"]
    table = pd.DataFrame(cells.coordinates, columns=["x", "y"]).assign(site=cells.site)
    table.loc[sample, "tamarix"] = cells.values[0, sample]
    return {"sample": table}


def score_population(
    run: Job, population: str, replicate: str, fine: Path, coarse: Path
) -> Outputs:
    """Score the three links on one replicate's samples of a simulated population or a species."""
    rng = run.stream("population", population, replicate)
    if population in DESIGNS:
        census, truth = designs.simulate_population(population, rng), None
    else:
        census, truth = read_species(fine, population), read_species(coarse, population)
    lengths = ChainSettings.of(run.settings.mcmc).halved()
    scores, curves = zip(*designs.score_samples(census, truth, lengths, rng), strict=True)
    return {
        "scores": labelled(pd.concat(scores), population=population, replicate=replicate),
        "curves": labelled(pd.concat(curves), population=population, replicate=replicate),
    }


def summarise_populations(
    run: Job, scores: pd.DataFrame, curves: pd.DataFrame, published: pd.DataFrame, census: Path
) -> Outputs:
    """Tables 3.1 and 3.2 and Figures 3.1 to 3.7 of the dissertation."""
    means = designs.mean_scores(scores, published)
    simulated, surveyed, figures = {}, {}, {}
    for name, title in DESIGNS.items():
        simulated[title] = designs.simulate_population(name, run.stream("population", name, 1))
        of_design = scores[scores["population"] == name]
        figures[name] = plots.plot_auroc_by_rarity(of_design, f"Simulated: {title}")
    for name, title in SPECIES.items():
        surveyed[title] = read_species(census, name)
        figures[name] = plots.plot_mean_roc(curves[curves["population"] == name], title)
    return figures | {
        "scores": scores,
        "simulation_table": means[means["population"].isin(DESIGNS)],
        "plant_table": means[means["population"].isin(SPECIES)],
        "designs": plots.plot_censuses(simulated),
        "censuses": plots.plot_censuses(surveyed),
    }


call_function(snakemake, globals())
