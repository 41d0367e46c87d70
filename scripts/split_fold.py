"""Put one period on the unit Fréchet scale, and set one fold's values aside."""

from dataclasses import replace
from typing import Any

import numpy as np

from ebfcore.jobs import identity, logged
from ebfcore import folds, seeds, storage
from ebfcore.dataset import Dataset
from ebfcore.screening import usable_period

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
    # A site that is held out whole can be detrended and ranked only by its own values.
    trend = data.trend(ignored=hidden & (not whole_sites)) if params.detrend else 0.0
    training, held_out = folds.split(data, hidden, params.known_margins or whole_sites, trend)
    original = replace(data, values=np.where(hidden, np.nan, data.values))
    storage.save(snakemake.output.original, original, job)
    storage.save(snakemake.output.training, training, job)
    storage.save(snakemake.output.held_out, held_out, job, time=data.time, site=data.site)
