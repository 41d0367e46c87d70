"""Sample one fold's GEV margins and effects together, for each basis."""

from typing import Any

from ebfcore.flow.jobs import identity, logged
from ebfcore.dependence.basis import Basis
from ebfcore.flow.adapters.checkpoint import job_checkpoint
from ebfcore.flow.adapters.margins import load_inputs
from ebfcore.levels.bayes.fitting import fit_gev
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.runtime import seeds, storage

snakemake: Any

with logged(snakemake.log[0]), job_checkpoint(snakemake):
    files, params = snakemake.input, snakemake.params
    [inputs] = load_inputs(files, params.margins, "fold").values()
    for source, path in zip(files.bases, snakemake.output.posteriors, strict=True):
        basis = storage.load(source, Basis)
        method, alpha = basis.method, basis.alpha
        if files.calibrated:
            method, alpha = storage.attributes(files.calibrated, "method", "alpha")
        job = identity(snakemake.wildcards) | {"method": method}
        rng = seeds.stream(params.seed, "gev", *job.values())
        fit = fit_gev(
            inputs, basis.for_prediction(alpha), ChainSettings(**params.mcmc).halved(), rng
        )
        fit.log_convergence(method)
        storage.save(path, fit, job, **fit.all_labels(inputs))
