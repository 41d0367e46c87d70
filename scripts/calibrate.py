"""Fit one fold's `ebf_calibrated` and `ebf_kriged`, from its training values alone."""

from typing import Any

from ebfcore.jobs import identity, logged
from ebfcore import seeds, storage
from ebfcore.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.mcmc.checkpoints import job_checkpoint
from ebfcore.mcmc.settings import ChainSettings
from ebfcore.posterior.methods import fit_calibrated

snakemake: Any

with logged(snakemake.log[0]), job_checkpoint(snakemake):
    job, params, out = identity(snakemake.wildcards), snakemake.params, snakemake.output
    rng = seeds.stream(params.seed, "calibrate", *job.values())
    data, basis = (
        storage.load(snakemake.input.training, Dataset),
        storage.load(snakemake.input.basis, Basis),
    )
    fit = fit_calibrated(data, basis, ChainSettings(**params.mcmc), params.holdout == "sites", rng)
    for method, posterior in fit.posteriors().items():
        posterior.log_convergence(method)
        storage.save(
            out[method], posterior, job | {"method": method}, **posterior.labels(data.time)
        )
    storage.save(out.noise, fit.noise, job | {"method": "ebf_kriged"})
