"""Sample the positive stable effects of one fold, for each basis."""

from typing import Any

from ebfcore.flow.jobs import identity, logged
from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.flow.adapters.checkpoint import job_checkpoint
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.posterior.latent import sample_posterior
from ebfcore.runtime import seeds, storage

snakemake: Any

with logged(snakemake.log[0]), job_checkpoint(snakemake):
    settings = ChainSettings(**snakemake.params.mcmc)
    data = storage.load(snakemake.input.training, Dataset)
    for source, path in zip(snakemake.input.bases, snakemake.output.posteriors, strict=True):
        basis = storage.load(source, Basis)
        job = identity(snakemake.wildcards) | {"method": basis.method}
        rng = seeds.stream(snakemake.params.seed, "posterior", *job.values())
        fit = sample_posterior(data.values, basis.for_prediction(), settings, rng)
        fit.log_convergence(basis.method)
        storage.save(path, fit, job, **fit.labels(data.time))
