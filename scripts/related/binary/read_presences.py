"""Read and check a table of presences, and lay out its places, grid and folds."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ebfcore.flow.jobs import logged
from ebfcore.data.grids import grid_around
from ebfcore.flow.adapters.places import load_places
from ebfcore.io.options import ReadOptions
from ebfcore.related.binary.reading import read_survey, survey_panel
from ebfcore.related.binary.requirements import review_presences, stratified_folds
from ebfcore.related.common.panel_covariates import PanelCovariates
from ebfcore.runtime import seeds, storage
from ebfcore.runtime.whole_files import write_json

snakemake: Any

with logged(snakemake.log[0]):
    files, params, out = snakemake.input, snakemake.params, snakemake.output
    options = ReadOptions.among(params.reading)
    reading = read_survey(files.observations[0], params.covariates, options)
    table = survey_panel(reading, params.covariates)
    sites, places = table.at_sites(table.has_values), table.at_sites(~table.has_values)
    overview = review_presences(sites, params.folds)
    if further := load_places(table, snakemake):
        places = places.joined(
            PanelCovariates(params.covariates, {}, options).at_places(
                further, files.places[0], table
            )
        )
    folds = np.zeros(len(sites.site), dtype=int)
    if params.folds:
        folds = stratified_folds(sites.values[0], params.folds, seeds.stream(params.seed, "folds"))
    storage.save(out.sites, sites)
    storage.save(out.places, places)
    storage.save(out.grid, table.interpolated(grid_around(table, params.grid)))
    write_json(out.folds, folds.tolist())
    write_json(out.source, {"notes": reading.notes, "shapes": {}})
    write_json(out.size, {"sites": len(sites.site), "years": 1})
    write_json(out.assessments, {"all": asdict(overview)})
