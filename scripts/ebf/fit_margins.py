"""Fit GEV margins to all of one period's data, at the mapped L."""

from typing import Any

from ebfcore.flow.jobs import identity, logged
from ebfcore.dependence.basis import Basis
from ebfcore.flow.adapters.checkpoint import job_checkpoint
from ebfcore.flow.adapters.mapped_basis import load_periods
from ebfcore.flow.adapters.margins import load_inputs
from ebfcore.levels.bayes.fitting import fit_gev
from ebfcore.levels.bayes.recalibration import final_margins
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.posterior.calibration import calibrate_alpha
from ebfcore.runtime import seeds, storage

snakemake: Any

with logged(snakemake.log[0]), job_checkpoint(snakemake):
    files, params, out = snakemake.input, snakemake.params, snakemake.output
    name, method = snakemake.wildcards.period, params.method
    period = load_periods(files, params.map_L)[name]
    rng = seeds.stream(params.seed, "margins", name)
    inputs = load_inputs(files, params.margins, "period")[name]
    paths = storage.paths_by(files.method_bases, "period", "L")
    basis = storage.load(paths[name, period.basis.n_functions], Basis)
    alpha = basis.alpha
    if method == "ebf_calibrated":
        alpha = calibrate_alpha(period.data, basis, params.holdout == "sites", rng)
    fit = fit_gev(inputs, basis.for_prediction(alpha), ChainSettings(**params.mcmc), rng)
    fit.log_convergence(method)
    margins = final_margins(method, fit.margins(), inputs, basis, rng)
    job = identity(snakemake.wildcards) | {"method": method, "L": basis.n_functions, "fold": "all"}
    labels = fit.all_labels(inputs)
    storage.save(out.fit, fit, job, **labels)
    storage.save(out.margins, margins, job, term=labels["term"], site=labels["site"])
