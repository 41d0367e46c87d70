"""Sample one fold's GEV margins and effects together, for each basis."""

from dataclasses import replace
from typing import Any

from ebfcore.jobs import identity, logged
from ebfcore import seeds, storage
from ebfcore.dependence.basis import Basis
from ebfcore.mcmc.checkpoints import job_checkpoint
from ebfcore.mcmc.settings import ChainSettings
from ebfcore.posterior.draws import Posterior
from ebfcore.posterior.gev.fitting import fit_gev
from ebfcore.posterior.gev.results import load_inputs

snakemake: Any

with logged(snakemake.log[0]), job_checkpoint(snakemake):
    files, params = snakemake.input, snakemake.params
    [inputs] = load_inputs(files, params.margins, "fold").values()
    for source, path in zip(files.bases, snakemake.output.posteriors, strict=True):
        basis = storage.load(source, Basis)
        for ranked in files.calibrated:
            alpha = storage.load(ranked, Posterior).alpha
            basis = replace(basis, method="ebf_calibrated", alpha=alpha)
        job = identity(snakemake.wildcards) | {"method": basis.method}
        rng = seeds.stream(params.seed, "gev", *job.values())
        fit = fit_gev(inputs, basis, ChainSettings(**params.mcmc).halved(), rng)
        fit.log_convergence(basis.method)
        storage.save(path, fit, job, **fit.all_labels(inputs))
