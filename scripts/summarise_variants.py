"""Gather the tables of the models that were fitted to all sites."""

from typing import Any

import pandas as pd

from ebfcore.jobs import logged
from ebfcore import draw_tables, storage
from ebfcore.mcmc.named_draws import NamedDraws
from ebfcore.table_files import read_table, write_table

snakemake: Any

with logged(snakemake.log[0]):
    files, out = snakemake.input, snakemake.output
    fits = storage.load_by(files.fits, NamedDraws, "period", "method")
    write_table(draw_tables.parameters_of(fits), out.parameters)
    for key in ("grid", "places", "days", "convergence"):
        write_table(pd.concat(map(read_table, files[key])), out[key])
