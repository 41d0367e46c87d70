"""Fit one basis to the smoothed coefficients."""

from typing import Any

import numpy as np

from ebfcore import seeds, storage
from ebfcore.dataset import Dataset
from ebfcore.dependence.coefficients import Coefficients
from ebfcore.dependence.ebf import fit_ebf
from ebfcore.dependence.gkf import fit_gkf
from ebfcore.jobs import identity, logged

snakemake: Any

with logged(snakemake.log[0]) as log:
    job = identity(snakemake.wildcards)
    rng = seeds.stream(snakemake.params.seed, "basis", *job.values())
    data = storage.load(snakemake.input.training, Dataset)
    coefficients = storage.load(snakemake.input.coefficients, Coefficients)
    if job["method"] == "ebf":
        basis = fit_ebf(coefficients, job["L"], rng, snakemake.params.starts)
    else:
        basis = fit_gkf(coefficients, data.distances(), job["L"], rng)
    log.info("The mean squared error is %.4g.", basis.mse)
    if not basis.converged:
        log.warning("The fit was still improving when it reached its limit of steps.")
    components = np.arange(1, job["L"] + 1)
    storage.save(snakemake.output.basis, basis, job, site=data.site, component=components)
