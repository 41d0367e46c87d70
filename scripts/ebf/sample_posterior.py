"""Sample the positive stable effects of one fold, for each basis."""

from typing import Any

from ebfcore.flow.jobs import identity, running
from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.flow.adapters.checkpoint import job_checkpoint
from ebfcore.runtime import storage
from ebfcore.stages.chains import sample_posterior

snakemake: Any

with running(snakemake) as task, job_checkpoint(snakemake, task):
    job = identity(snakemake.wildcards)
    ranks = storage.load(snakemake.input.training, Dataset)
    for source, path in zip(snakemake.input.bases, snakemake.output.posteriors, strict=True):
        basis = storage.load(source, Basis)
        fit = sample_posterior(task, ranks, basis, job["period"], job["fold"])
        about = job | {"method": basis.method, "L": basis.n_functions}
        storage.save(path, fit, about, **fit.labels(ranks.time))
