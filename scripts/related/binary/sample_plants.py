"""Write one cluster sample of Tamarix as a user's table, with the other cells unsurveyed."""

from typing import Any

import pandas as pd

from ebfcore.flow.jobs import running
from ebfcore.related.binary.reading import read_species
from ebfcore.related.binary.study.designs import both_samples
from ebfcore.runtime.tables import write_table

snakemake: Any

with running(snakemake) as run:
    census = read_species(snakemake.input.census, "tamarix")
    sample = both_samples(census, 250, run.stream("one sample"))["cluster"]
    table = pd.DataFrame(census.coordinates, columns=["x", "y"]).assign(site=census.site)
    table.loc[sample, "tamarix"] = census.values[0, sample]
    write_table(table, snakemake.output.sample)
