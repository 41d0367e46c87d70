"""Stack the tables of several jobs: each output from the inputs of its name, and `parameters`
from any `fits`."""

from typing import Any

import pandas as pd

from ebfcore.jobs import logged
from ebfcore import draw_tables, storage
from ebfcore.mcmc.named_draws import NamedDraws
from ebfcore.table_files import read_table, write_table

snakemake: Any

with logged(snakemake.log[0]):
    for key, path in snakemake.output.items():
        if key == "parameters":
            fits = storage.load_by(snakemake.input.fits, NamedDraws, "period", "method")
            write_table(draw_tables.parameters_of(fits), path)
        else:
            write_table(pd.concat(map(read_table, snakemake.input[key])), path)
