"""Simulate and refit the data sets of one row of Table 1."""

from typing import Any

import pandas as pd

from ebfcore.flow.jobs import identity, running
from ebfcore.runtime.tables import write_table
from ebfcore.settings.config import Table1Settings
from ebfcore.studies.table1 import estimation_errors

snakemake: Any

with running(snakemake) as run:
    job, study = identity(snakemake.wildcards), Table1Settings(**run.table1)
    setting = (job["L"], float(job["alpha"]), int(job["n_t"]))
    streams = run.stream("table1", *setting).spawn(study.datasets)
    rows = [estimation_errors(*setting, study.starts, rng) for rng in streams]
    write_table(pd.DataFrame(rows), snakemake.output.replicates)
