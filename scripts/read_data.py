"""Read the user's files into yearly maxima."""

from typing import Any

from ebfcore import storage
from ebfcore.io.reading import read_dataset
from ebfcore.jobs import logged

snakemake: Any

with logged(snakemake.log[0]):
    data = read_dataset(
        str(snakemake.input.observations),
        str(snakemake.input.sites),
        snakemake.params.distance == "plain",
    )
    storage.save(snakemake.output.dataset, data)
