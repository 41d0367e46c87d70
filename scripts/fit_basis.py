"""Fit each method's basis to the smoothed coefficients."""

from typing import Any

import numpy as np

from ebfcore.jobs import identity, logged
from ebfcore import seeds, storage
from ebfcore.dataset import Dataset
from ebfcore.dependence.coefficients import Coefficients
from ebfcore.dependence.ebf import fit_ebf
from ebfcore.dependence.gkf import fit_gkf
from ebfcore.dependence.interpolation import extend_basis
from ebfcore.parallel import threads

snakemake: Any

with logged(snakemake.log[0]) as log, threads(snakemake.threads):
    job = identity(snakemake.wildcards)
    # Pooled periods have the same coefficients, and so must find the same basis.
    labels = job | ({"period": "pooled"} if snakemake.params.pool_periods else {})
    ebf_rng, gkf_rng = seeds.stream(snakemake.params.seed, "basis", *labels.values()).spawn(2)
    data = storage.load(snakemake.input.training, Dataset)
    coefficients = storage.load(snakemake.input.coefficients, Coefficients)
    bases = [
        fit_ebf(coefficients, job["L"], ebf_rng, snakemake.params.starts),
        fit_gkf(coefficients, data.at_sites(data.has_values), job["L"], gkf_rng),
    ]
    for basis, path in zip(bases, snakemake.output.bases, strict=True):
        log.info("%s: the mean squared error is %.4g.", basis.method, basis.mse)
        if not basis.converged:
            log.warning("The fit was still improving when it reached its limit of steps.")
        basis = extend_basis(basis, data.euclidean_points(), data.has_values)
        storage.save(path, basis, job, site=data.site, component=np.arange(1, job["L"] + 1))
