"""Write Table 1 beside the published values."""

from typing import Any

import pandas as pd

from ebfcore.flow.jobs import running
from ebfcore.runtime.tables import read_table, write_table
from ebfcore.studies.table1 import summarise

snakemake: Any

with running(snakemake):
    replicates = pd.concat(map(read_table, snakemake.input.replicates))
    table = summarise(replicates, read_table(snakemake.input.published))
    write_table(table.round(4), snakemake.output.table)
