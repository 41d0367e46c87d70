"""Sample one version of the hierarchical model for one period."""

from typing import Any

import numpy as np

from ebfcore.flow.jobs import identity, running
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.pipeline.reading import covariates, maxima
from ebfcore.related.smith.draws import FIELDS
from ebfcore.related.smith.families import FAMILIES
from ebfcore.related.smith.hierarchical_model import fit_hierarchical_model
from ebfcore.runtime import storage

snakemake: Any

with running(snakemake) as run, run.checkpoint():
    job = identity(snakemake.wildcards)
    data = maxima(run, job["period"])
    fit = fit_hierarchical_model(
        data,
        covariates(run).of_sites(data),
        FAMILIES[run.settings.smith.family],
        job["version"],
        run.settings.smith.max_distance,
        ChainSettings.of(run.settings.mcmc),
        run.stream("hierarchy", *job.values()),
    )
    terms = np.array(["intercept", *covariates(run).site_covariate])
    storage.save(snakemake.output.fit, fit, job, field=np.array(FIELDS), term=terms)
