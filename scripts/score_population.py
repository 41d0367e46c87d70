"""Score the three links on one replicate's samples of a simulated population or a species."""

from typing import Any

import pandas as pd

from ebfcore.jobs import identity, logged
from ebfcore import seeds
from ebfcore.io.presences import read_species
from ebfcore.mcmc.checkpoints import job_checkpoint
from ebfcore.mcmc.settings import ChainSettings
from ebfcore.studies.rare_designs import DESIGNS, score_samples, simulate_population
from ebfcore.table_files import write_table
from ebfcore.tables import labelled

snakemake: Any

with logged(snakemake.log[0]), job_checkpoint(snakemake):
    files, params, job = snakemake.input, snakemake.params, identity(snakemake.wildcards)
    name, rng = job["population"], seeds.stream(params.seed, "population", *job.values())
    if name in DESIGNS:
        census, truth = simulate_population(name, rng), None
    else:
        census, truth = read_species(files.fine, name), read_species(files.coarse, name)
    settings = ChainSettings(**params.mcmc | {"max_doublings": 0}).halved()
    scores, curves = zip(*score_samples(census, truth, settings, rng), strict=True)
    write_table(labelled(pd.concat(scores), **job), snakemake.output.scores)
    write_table(labelled(pd.concat(curves), **job), snakemake.output.curves)
