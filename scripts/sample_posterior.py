"""Sample the positive stable effects of one fold, for each basis."""

from typing import Any

import numpy as np

from ebfcore import seeds, storage
from ebfcore.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.jobs import identity, logged
from ebfcore.mcmc.diagnostics import RHAT_LIMIT
from ebfcore.mcmc.settings import ChainSettings
from ebfcore.posterior.latent import sample_posterior

snakemake: Any

with logged(snakemake.log[0]) as log:
    settings = ChainSettings(**snakemake.params.mcmc)
    data = storage.load(snakemake.input.training, Dataset)
    for source, path in zip(snakemake.input.bases, snakemake.output.posteriors, strict=True):
        basis = storage.load(source, Basis)
        job = identity(snakemake.wildcards) | {"method": basis.method}
        rng = seeds.stream(snakemake.params.seed, "posterior", *job.values())
        fit = sample_posterior(data.values, basis, settings, rng)
        log.info(
            "%s: R-hat up to %.3f, ESS from %.0f.", basis.method, fit.rhat.max(), fit.ess.min()
        )
        if fit.rhat.max() > RHAT_LIMIT:
            log.warning("Some chains have not converged. Raise `mcmc.max_doublings`.")
        storage.save(
            path,
            fit,
            job,
            chain=np.arange(settings.chains),
            draw=np.arange(settings.draws),
            time=data.time,
            component=np.arange(1, basis.n_functions + 1),
        )
