"""Check daily data against the settings, and give sites, places and grid their covariates."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ebfcore.flow.jobs import logged
from ebfcore.data import folds
from ebfcore.data.dataset import Dataset
from ebfcore.data.grids import grid_around
from ebfcore.flow.adapters.places import load_places
from ebfcore.io.options import ReadOptions
from ebfcore.related.common.panel_covariates import PanelCovariates, read_folds
from ebfcore.related.skew_t.requirements import check_folds, usable_days
from ebfcore.runtime import seeds, storage
from ebfcore.runtime.whole_files import write_json

snakemake: Any

with logged(snakemake.log[0]):
    files, params, out = snakemake.input, snakemake.params, snakemake.output
    options, listing = ReadOptions.among(params.reading), next(iter(files.sites), None)
    covariates = PanelCovariates(params.covariates, params.daily_covariates, options)
    data, overview = usable_days(storage.load(files.dataset, Dataset), params.years)
    sites = covariates.at_sites(data, listing)
    places = sites.at_sites(slice(0))
    if further := load_places(data, snakemake):
        places = covariates.at_places(further, files.places[0], sites)
    assignment = np.zeros(len(data.site), dtype=int)
    if params.folds and params.fold_column:
        assignment = read_folds(data, listing, params.fold_column, params.folds, options)
    elif params.folds:
        rng = seeds.stream(params.seed, "folds", snakemake.wildcards.period)
        assignment = folds.assign_folds(np.isfinite(data.values), params.folds, rng, True).max(
            axis=0
        )
    check_folds(assignment, params.folds)
    storage.save(out.sites, sites)
    storage.save(out.places, places)
    storage.save(out.grid, sites.interpolated(grid_around(data, params.grid)))
    write_json(out.folds, assignment.tolist())
    write_json(out.overview, asdict(overview))
