"""Gather the tables of the stationary families and of the hierarchy."""

from collections import defaultdict
from typing import Any

import pandas as pd

from ebfcore.jobs import logged
from ebfcore import seeds, storage
from ebfcore.covariates import Covariates
from ebfcore.dataset import Dataset
from ebfcore.io.options import ReadOptions
from ebfcore.io.regions import read_places
from ebfcore.related.smith.draws import HierarchyPosterior
from ebfcore.related.smith.summaries import period_tables
from ebfcore.table_files import read_table, write_table
from ebfcore.tables import stacked

snakemake: Any

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    covariates, options = (
        storage.load(files.covariates, Covariates),
        ReadOptions.among(params.reading),
    )
    paths = storage.paths_by(files.fits, "period", "version")
    tables = defaultdict(list, parameters=list(map(read_table, files.parameters)))
    tables["coefficients_by_distance"] = list(map(read_table, files.by_distance))
    for (period,), data in storage.load_by(files.data, Dataset, "period").items():
        fits = [storage.load(paths[period, name], HierarchyPosterior) for name in params.versions]
        places = read_places(data, files.places[0], options) if files.places else None
        rng = seeds.stream(params.seed, "levels", period)
        found = period_tables(
            fits, data, covariates, places, params.return_periods, params.grid, rng
        )
        for name, table in found.items():
            tables[name].append(stacked({period: table}))
    for name, parts in tables.items():
        write_table(pd.concat(parts), snakemake.output[name])
