"""Check daily data against the settings, and give sites, places and grid their covariates."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ebfcore.flow.jobs import running
from ebfcore.data import folds
from ebfcore.data.grids import grid_around
from ebfcore.io.regions import read_places
from ebfcore.pipeline.reading import dataset
from ebfcore.related.common.panels import PanelCovariates, read_folds
from ebfcore.related.skew_t.requirements import check_folds, usable_days
from ebfcore.runtime import storage
from ebfcore.runtime.whole_files import write_json

snakemake: Any

with running(snakemake) as run:
    out = snakemake.output
    options, listing = run.settings.reading, run.given("sites")
    covariates = PanelCovariates(
        run.settings.covariates, run.settings.skew_t.daily_covariates, options
    )
    data, overview = usable_days(dataset(run), run.settings.periods[snakemake.wildcards.period])
    sites = covariates.at_sites(data, listing)
    places = sites.at_sites(slice(0))
    if (given := run.given("predict_at")) is not None:
        further = read_places(data, given, options, run.settings.covariates)
        places = covariates.at_places(further, given, sites)
    assignment = np.zeros(len(data.site), dtype=int)
    if run.settings.folds and run.settings.skew_t.fold_column:
        assignment = read_folds(
            data, listing, run.settings.skew_t.fold_column, run.settings.folds, options
        )
    elif run.settings.folds:
        rng = run.stream("folds", snakemake.wildcards.period)
        assignment = folds.assign_folds(
            np.isfinite(data.values), run.settings.folds, rng, True
        ).max(axis=0)
    check_folds(assignment, run.settings.folds)
    storage.save(out.sites, sites)
    storage.save(out.places, places)
    storage.save(out.grid, sites.interpolated(grid_around(data, run.settings.grid)))
    write_json(out.folds, assignment.tolist())
    write_json(out.overview, asdict(overview))
