"""Write one period's simulated years."""

from typing import Any

from ebfcore.flow.jobs import logged
from ebfcore.data.dataset import Dataset
from ebfcore.risk.adaptive import AdaptiveFit
from ebfcore.risk.events import write_events
from ebfcore.runtime import seeds, storage
from ebfcore.runtime.parallel import threads

snakemake: Any

with logged(snakemake.log[0]), threads(1):
    files, params = snakemake.input, snakemake.params
    data, fit = storage.load(files.data, Dataset), storage.load(files.fit, AdaptiveFit)
    rng = seeds.stream(params.seed, "events", snakemake.wildcards.period)
    write_events(snakemake.output.events, data, fit, params.events, rng)
