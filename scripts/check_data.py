"""Stop early if the data cannot support the settings."""

from typing import Any

from ebfcore import storage
from ebfcore.dataset import Dataset
from ebfcore.dependence.basis import check_size
from ebfcore.jobs import logged
from ebfcore.screening import usable_period

snakemake: Any

with logged(snakemake.log[0]):
    data = storage.load(snakemake.input.dataset, Dataset)
    for years in snakemake.params.periods.values():
        check_size(max(snakemake.params.L), len(usable_period(data, years).site))
