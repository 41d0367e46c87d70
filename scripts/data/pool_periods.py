"""Add the other periods' ranked years to one period's, for estimating dependence."""

from typing import Any

from ebfcore.flow.jobs import identity, logged
from ebfcore.data.dataset import Dataset
from ebfcore.runtime import storage

snakemake: Any

with logged(snakemake.log[0]):
    job = identity(snakemake.wildcards)
    periods = storage.load_by(snakemake.input.training, Dataset, "period")
    own = periods.pop((job["period"],))
    storage.save(snakemake.output.pooled, own.pooled_with(periods.values()), job)
