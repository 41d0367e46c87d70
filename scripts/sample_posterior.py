"""Sample the positive stable effects of one fold."""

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
    job, settings = identity(snakemake.wildcards), ChainSettings(**snakemake.params.mcmc)
    rng = seeds.stream(snakemake.params.seed, "posterior", *job.values())
    data = storage.load(snakemake.input.training, Dataset)
    fit = sample_posterior(data.values, storage.load(snakemake.input.basis, Basis), settings, rng)
    log.info("Largest R-hat %.3f, smallest ESS %.0f.", fit.rhat.max(), fit.ess.min())
    if unconverged := (fit.rhat > RHAT_LIMIT).sum():
        log.warning("%d effects have R-hat above %s. Raise `mcmc.thin`.", unconverged, RHAT_LIMIT)
    storage.save(
        snakemake.output.posterior,
        fit,
        job,
        chain=np.arange(settings.chains),
        draw=np.arange(settings.draws),
        time=data.time,
        component=np.arange(1, job["L"] + 1),
    )
