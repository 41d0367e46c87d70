"""Sample one version of the hierarchical model for one period."""

from typing import Any

import numpy as np

from ebfcore.jobs import identity, logged
from ebfcore import seeds, storage
from ebfcore.covariates import Covariates
from ebfcore.dataset import Dataset
from ebfcore.mcmc.checkpoints import job_checkpoint
from ebfcore.mcmc.settings import ChainSettings
from ebfcore.related.smith.draws import FIELDS
from ebfcore.related.smith.families import FAMILIES
from ebfcore.related.smith.hierarchy import fit_hierarchy

snakemake: Any

with logged(snakemake.log[0]), job_checkpoint(snakemake):
    files, params, job = snakemake.input, snakemake.params, identity(snakemake.wildcards)
    data, covariates = storage.load(files.data, Dataset), storage.load(files.covariates, Covariates)
    fit = fit_hierarchy(
        data,
        covariates.of_sites(data),
        FAMILIES[params.family],
        job["version"],
        params.max_distance,
        ChainSettings(**params.mcmc),
        seeds.stream(params.seed, "hierarchy", *job.values()),
    )
    terms = np.array(["intercept", *covariates.site_covariate])
    storage.save(snakemake.output.fit, fit, job, field=np.array(FIELDS), term=terms)
