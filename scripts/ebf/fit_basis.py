"""Fit each method's basis to the smoothed coefficients."""

from pkgutil import resolve_name
from typing import Any

import numpy as np

from ebfcore.flow.jobs import identity, logged
from ebfcore.data.dataset import Dataset
from ebfcore.dependence.coefficients import Coefficients
from ebfcore.dependence.interpolation import extend_basis
from ebfcore.dependence.task import BasisTask
from ebfcore.runtime import seeds, storage
from ebfcore.runtime.parallel import threads
from ebfcore.scoring.methods import BASES

snakemake: Any

with logged(snakemake.log[0]) as log, threads(snakemake.threads):
    job = identity(snakemake.wildcards)
    # Pooled periods have the same coefficients, and so must find the same basis.
    labels = job | ({"period": "pooled"} if snakemake.params.pool_periods else {})
    rngs = seeds.stream(snakemake.params.seed, "basis", *labels.values()).spawn(len(BASES))
    data = storage.load(snakemake.input.training, Dataset)
    coefficients = storage.load(snakemake.input.coefficients, Coefficients)
    task = BasisTask(
        coefficients,
        data.at_sites(data.has_values),
        job["L"],
        snakemake.params.starts,
        job["fold"] != "all",
    )
    for (method, fit), rng in zip(BASES.items(), rngs, strict=True):
        basis = resolve_name(fit)(task, rng)
        log.info("%s: the mean squared error is %.4g.", basis.method, basis.mse)
        if not basis.converged:
            log.warning("The fit was still improving when it reached its limit of steps.")
        basis = extend_basis(basis, data.euclidean_points(), data.has_values)
        storage.save(
            snakemake.output[method],
            basis,
            job,
            site=data.site,
            component=np.arange(1, job["L"] + 1),
        )
