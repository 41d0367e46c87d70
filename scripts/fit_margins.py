"""Fit GEV margins to all of one period's data, at the mapped L."""

from dataclasses import replace
from typing import Any

from ebfcore.jobs import identity, logged
from ebfcore import seeds, storage
from ebfcore.dependence.basis import Basis
from ebfcore.mcmc.checkpoints import job_checkpoint
from ebfcore.mcmc.settings import ChainSettings
from ebfcore.posterior.calibration import calibrate_alpha
from ebfcore.posterior.gev.fitting import fit_gev
from ebfcore.posterior.gev.recalibration import final_margins
from ebfcore.posterior.gev.results import load_inputs
from ebfcore.results import PeriodResults

snakemake: Any

with logged(snakemake.log[0]), job_checkpoint(snakemake):
    files, params, out = snakemake.input, snakemake.params, snakemake.output
    name, method = snakemake.wildcards.period, params.method
    period, rng = (
        PeriodResults.load_all(files, params.map_L)[name],
        seeds.stream(params.seed, "margins", name),
    )
    inputs, basis = load_inputs(files, params.margins, "period")[name], period.basis
    if method == "gkf":
        basis = storage.load(
            storage.paths_by(files.kernels, "period", "L")[name, basis.n_functions], Basis
        )
    elif method == "ebf_calibrated":
        basis = replace(
            basis, alpha=calibrate_alpha(period.data, basis, params.holdout == "sites", rng)
        )
    fit = fit_gev(inputs, basis, ChainSettings(**params.mcmc), rng)
    fit.log_convergence(method)
    margins = final_margins(method, fit.margins(), inputs, basis, rng)
    job = identity(snakemake.wildcards) | {"method": method, "L": basis.n_functions, "fold": "all"}
    labels = fit.all_labels(inputs)
    storage.save(out.fit, fit, job, **labels)
    storage.save(out.margins, margins, job, term=labels["term"], site=labels["site"])
