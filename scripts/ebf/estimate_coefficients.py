"""Estimate and smooth the pairwise extremal coefficients, and estimate alpha."""

from typing import Any

from ebfcore.flow.jobs import identity, logged
from ebfcore.data.dataset import Dataset
from ebfcore.dependence.coefficients import estimate_coefficients
from ebfcore.dependence.estimators import Estimator
from ebfcore.runtime import storage
from ebfcore.runtime.parallel import threads

snakemake: Any

with logged(snakemake.log[0]) as log, threads(snakemake.threads):
    data = storage.load(snakemake.input.training, Dataset)
    data = data.at_sites(data.has_values)
    params = snakemake.params
    found = estimate_coefficients(data, None, Estimator(*params.estimator), params.max_exact_sites)
    log.info("alpha is %.3f and the bandwidth %.4g.", found.alpha, found.bandwidth)
    job = identity(snakemake.wildcards)
    storage.save(snakemake.output.coefficients, found, job, **found.labels(data.site))
