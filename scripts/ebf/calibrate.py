"""Fit one fold's `ebf_calibrated` and `ebf_kriged`, from its training values alone."""

from typing import Any

from ebfcore.flow.jobs import identity, running
from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.flow.adapters.checkpoint import job_checkpoint
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.posterior.calibrated_fits import fit_calibrated
from ebfcore.runtime import seeds, storage

snakemake: Any

with running(snakemake) as task, job_checkpoint(snakemake, task):
    job = identity(snakemake.wildcards)
    out = snakemake.output
    rng = seeds.stream(task.seed, "calibrate", *job.values())
    data = storage.load(snakemake.input.training, Dataset)
    basis = storage.load(snakemake.input.basis, Basis)
    job["L"] = basis.n_functions
    lengths = ChainSettings.of(task.settings.mcmc).for_scoring()
    fit = fit_calibrated(data, basis, lengths, task.settings.holds_out_sites, rng)
    for method, posterior in fit.posteriors().items():
        posterior.log_convergence(method)
        labels = posterior.labels(data.time)
        storage.save(out[method], posterior.rounded(), job | {"method": method}, **labels)
    storage.save(out.noise, fit.noise, job | {"method": "ebf_kriged"})
