"""Put one period on the unit Fréchet scale, and set one fold's values aside."""

from dataclasses import replace
from typing import Any

import numpy as np

from ebfcore.flow.jobs import identity, logged
from ebfcore.data import folds
from ebfcore.data.dataset import Dataset
from ebfcore.data.requirements import usable_period
from ebfcore.runtime import seeds, storage

snakemake: Any

with logged(snakemake.log[0]):
    job, params = identity(snakemake.wildcards), snakemake.params
    data = usable_period(storage.load(snakemake.input.dataset, Dataset), params.years)
    whole_sites = params.holdout == "sites"
    hidden = np.zeros(data.values.shape, dtype=bool)
    if params.folds:
        # All folds of a period draw the same assignment.
        rng = seeds.stream(params.seed, "folds", job["period"])
        assignment = folds.assign_folds(np.isfinite(data.values), params.folds, rng, whole_sites)
        hidden = assignment == int(job["fold"].removeprefix("fold"))
    training, held_out = folds.split_fold(
        data, hidden, whole_sites, params.known_margins, params.detrend
    )
    original = replace(data, values=np.where(hidden, np.nan, data.values))
    storage.save(snakemake.output.original, original, job)
    storage.save(snakemake.output.training, training, job)
    storage.save(snakemake.output.held_out, held_out, job, time=data.time, site=data.site)
