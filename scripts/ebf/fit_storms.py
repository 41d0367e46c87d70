"""Fit the model of joint risk to one period's storms."""

from typing import Any

from ebfcore.flow.jobs import identity, log, running
from ebfcore.dependence.basis import Basis
from ebfcore.risk.storms.record import Storms
from ebfcore.runtime import storage
from ebfcore.runtime.parallel import threads
from ebfcore.stages.storms import fit_storms

snakemake: Any

with running(snakemake) as task, threads(snakemake.threads):
    job = identity(snakemake.wildcards)
    basis = storage.load(snakemake.input.basis, Basis)
    fit = fit_storms(task, storage.load(snakemake.input.storms, Storms), basis, job["period"])
    log.info("%s", fit.settings[0])
    storage.save(snakemake.output.fit, fit, job)
