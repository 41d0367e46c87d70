"""Read and check a table of presences, and lay out its places, grid and folds."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ebfcore.flow.jobs import running
from ebfcore.data.grids import grid_around
from ebfcore.io.regions import read_places
from ebfcore.related.binary.reading import (
    read_survey,
    review_presences,
    stratified_folds,
    survey_panel,
)
from ebfcore.related.common.panels import PanelCovariates
from ebfcore.runtime import storage
from ebfcore.runtime.whole_files import write_json

snakemake: Any

with running(snakemake) as run:
    files = snakemake.input
    out = snakemake.output
    options = run.settings.reading
    reading = read_survey(files.observations[0], run.settings.covariates, options)
    table = survey_panel(reading, run.settings.covariates)
    sites, places = table.at_sites(table.has_values), table.at_sites(~table.has_values)
    overview = review_presences(sites, run.settings.folds)
    if (given := run.given("predict_at")) is not None:
        further = read_places(table, given, options, run.settings.covariates)
        places = places.joined(
            PanelCovariates(run.settings.covariates, {}, options).at_places(further, given, table)
        )
    folds = np.zeros(len(sites.site), dtype=int)
    if run.settings.folds:
        folds = stratified_folds(sites.values[0], run.settings.folds, run.stream("folds"))
    storage.save(out.sites, sites)
    storage.save(out.places, places)
    storage.save(out.grid, table.interpolated(grid_around(table, run.settings.grid)))
    write_json(out.folds, folds.tolist())
    write_json(out.source, {"notes": reading.notes, "shapes": {}})
    write_json(out.size, {"sites": len(sites.site), "years": 1})
    write_json(out.assessments, {"all": asdict(overview)})
