"""Stack the tables of several jobs: each output from the inputs of its name, and `parameters`
from any `fits`."""

from typing import Any

import pandas as pd

from ebfcore.flow.jobs import running
from ebfcore.related.common.named_draws import NamedDraws, parameters_of
from ebfcore.runtime import storage
from ebfcore.runtime.tables import read_table, write_table

snakemake: Any

with running(snakemake):
    for key, path in snakemake.output.items():
        if key == "parameters":
            fits = storage.load_by(snakemake.input.fits, NamedDraws, "period", "method")
            write_table(parameters_of(fits), path)
        else:
            write_table(pd.concat(map(read_table, snakemake.input[key])), path)
