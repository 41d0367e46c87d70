"""Fit one period's model of joint risk."""

from typing import Any

from ebfcore.flow.jobs import identity, logged
from ebfcore.data.dataset import Dataset
from ebfcore.risk.fitting import fit_adaptive
from ebfcore.runtime import seeds, storage
from ebfcore.runtime.parallel import threads

snakemake: Any

with logged(snakemake.log[0]) as log, threads(snakemake.threads):
    job = identity(snakemake.wildcards)
    rng = seeds.stream(snakemake.params.seed, "adaptive", *job.values())
    fit = fit_adaptive(storage.load(snakemake.input.ranks, Dataset), rng)
    log.info("%s", fit.settings[0])
    storage.save(snakemake.output.fit, fit, job)
