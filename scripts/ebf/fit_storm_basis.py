"""Fit basis functions to one period's storms."""

from typing import Any

from ebfcore.flow.jobs import identity, running
from ebfcore.flow.adapters.mapped_basis import load_periods
from ebfcore.risk.storms.record import Storms
from ebfcore.runtime import storage
from ebfcore.runtime.parallel import threads
from ebfcore.stages.storms import fit_storm_basis

snakemake: Any

with running(snakemake) as task, threads(snakemake.threads):
    job, storms = identity(snakemake.wildcards), storage.load(snakemake.input.storms, Storms)
    yearly = load_periods(snakemake.input)[job["period"]].basis
    size = yearly.n_functions if task.settings.L else None
    basis = fit_storm_basis(task, storms, job["period"], size)
    storage.save(snakemake.output.basis, basis, job, site=storms.site)
