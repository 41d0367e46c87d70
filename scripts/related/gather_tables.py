"""Stack the tables of several jobs: each output from the inputs of its name."""

from typing import Any

import pandas as pd

from ebfcore.flow.jobs import running
from ebfcore.runtime.tables import read_table, write_table

snakemake: Any

with running(snakemake):
    for name, path in snakemake.output.items():
        write_table(pd.concat(map(read_table, snakemake.input[name])), path)
