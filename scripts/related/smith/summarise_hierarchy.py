"""Gather the tables of the stationary families and of the hierarchy."""

from collections import defaultdict
from typing import Any

import pandas as pd

from ebfcore.flow.jobs import running
from ebfcore.pipeline.reading import covariates, maxima, places_beside
from ebfcore.related.smith.draws import HierarchyPosterior
from ebfcore.related.smith.entry import versions
from ebfcore.related.smith.summaries import period_tables
from ebfcore.runtime import storage
from ebfcore.runtime.tables import read_table, stacked, write_table

snakemake: Any

with running(snakemake) as run:
    files = snakemake.input
    paths = storage.paths_by(files.fits, "period", "version")
    tables = defaultdict(list, parameters=list(map(read_table, files.parameters)))
    tables["coefficients_by_distance"] = list(map(read_table, files.by_distance))
    for period in run.settings.periods:
        data = maxima(run, period)
        fits = [
            storage.load(paths[period, name], HierarchyPosterior) for name in versions(run.settings)
        ]
        places = places_beside(run, data)
        rng = run.stream("levels", period)
        found = period_tables(
            fits, data, covariates(run), places, run.settings.return_periods, run.settings.grid, rng
        )
        for name, table in found.items():
            tables[name].append(stacked({period: table}))
    for name, parts in tables.items():
        write_table(pd.concat(parts), snakemake.output[name])
