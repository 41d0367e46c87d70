"""Score the three links on one replicate's samples of a simulated population or a species."""

from typing import Any

import pandas as pd

from ebfcore.flow.jobs import identity, running
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.related.binary.reading import read_species
from ebfcore.related.binary.study.designs import DESIGNS, score_samples, simulate_population
from ebfcore.runtime.tables import labelled, write_table

snakemake: Any

with running(snakemake) as run, run.checkpoint():
    files = snakemake.input
    job = identity(snakemake.wildcards)
    name, rng = job["population"], run.stream("population", *job.values())
    if name in DESIGNS:
        census, truth = simulate_population(name, rng), None
    else:
        census, truth = read_species(files.fine, name), read_species(files.coarse, name)
    settings = ChainSettings.of(run.settings.mcmc).halved()
    scores, curves = zip(*score_samples(census, truth, settings, rng), strict=True)
    write_table(labelled(pd.concat(scores), **job), snakemake.output.scores)
    write_table(labelled(pd.concat(curves), **job), snakemake.output.curves)
