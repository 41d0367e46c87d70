"""Fit each method's basis to the smoothed coefficients."""

from typing import Any

import numpy as np

from ebfcore.flow.jobs import identity, log, running
from ebfcore.data.dataset import Dataset
from ebfcore.dependence.coefficients import Coefficients
from ebfcore.runtime import storage
from ebfcore.runtime.parallel import threads
from ebfcore.scoring.methods import BASES
from ebfcore.stages.basis import basis_size, fit_basis

snakemake: Any

with running(snakemake) as task, threads(snakemake.threads):
    job = identity(snakemake.wildcards)
    ranks = storage.load(snakemake.input.training, Dataset)
    coefficients = storage.load(snakemake.input.coefficients, Coefficients)
    size = basis_size(task, coefficients, job["period"], job["fold"], job["L"])
    job["L"], components = size, np.arange(1, size + 1)
    for method in BASES:
        basis = fit_basis(task, ranks, coefficients, job["period"], job["fold"], method, size)
        log.info("%s: the mean squared error is %.4g.", method, basis.mse)
        if not basis.converged:
            log.warning("The fit was still improving when it reached its limit of steps.")
        storage.save(snakemake.output[method], basis, job, site=ranks.site, component=components)
