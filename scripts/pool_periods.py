"""Add the other periods' ranked years to one period's, for estimating dependence."""

from typing import Any

from ebfcore.jobs import identity, logged
from ebfcore import storage
from ebfcore.dataset import Dataset

snakemake: Any

with logged(snakemake.log[0]):
    job = identity(snakemake.wildcards)
    periods = storage.load_by(snakemake.input.training, Dataset, "period")
    own = periods.pop((job["period"],))
    storage.save(snakemake.output.pooled, own.pooled_with(periods.values()), job)
