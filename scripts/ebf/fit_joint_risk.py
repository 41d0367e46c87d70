"""Fit one period's model of joint risk."""

from typing import Any

from ebfcore.flow.jobs import identity, log, running
from ebfcore.data.dataset import Dataset
from ebfcore.flow.adapters.mapped_basis import load_periods
from ebfcore.runtime import storage
from ebfcore.runtime.parallel import threads
from ebfcore.stages.risk_model import fit_joint_risk

snakemake: Any

with running(snakemake) as task, threads(snakemake.threads):
    job = identity(snakemake.wildcards)
    basis = load_periods(snakemake.input)[job["period"]].basis
    fit = fit_joint_risk(task, storage.load(snakemake.input.ranks, Dataset), basis, job["period"])
    log.info("%s", fit.settings[0])
    storage.save(snakemake.output.fit, fit, job)
