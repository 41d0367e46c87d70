"""Fit Bayesian GEV margins to all of one period's data, at the mapped L."""

from typing import Any

from ebfcore.flow.jobs import identity, running
from ebfcore.dependence.basis import Basis
from ebfcore.flow.adapters.checkpoint import job_checkpoint
from ebfcore.flow.adapters.mapped_basis import load_periods
from ebfcore.flow.adapters.margins import load_inputs
from ebfcore.runtime import storage
from ebfcore.stages.bayesian_levels import fit_margins

snakemake: Any

with running(snakemake) as task, job_checkpoint(snakemake, task):
    files, out, name = snakemake.input, snakemake.output, snakemake.wildcards.period
    period = load_periods(files)[name]
    size = period.basis.n_functions
    inputs = load_inputs(files, task, "period")[name]
    basis = storage.load(storage.paths_by(files.method_bases, "L")[size,], Basis)
    fit = fit_margins(task, inputs, period.data, basis, name)
    method = task.settings.level_method
    job = identity(snakemake.wildcards) | {"method": method, "L": size, "fold": "all"}
    labels = fit.chains.all_labels(inputs)
    storage.save(out.fit, fit.chains, job, **labels)
    storage.save(out.margins, fit.fitted, job, term=labels["term"], site=labels["site"])
