"""Read the covariates of sites, places and years."""

from dataclasses import replace
from typing import Any

import numpy as np

from ebfcore.flow.jobs import logged
from ebfcore.data.covariates import Covariates
from ebfcore.data.dataset import Dataset
from ebfcore.flow.adapters.places import load_places
from ebfcore.io.covariates import site_covariates, with_time_covariates
from ebfcore.io.options import ReadOptions
from ebfcore.runtime import storage

snakemake: Any

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    data, options = storage.load(files.dataset, Dataset), ReadOptions.among(params.reading)
    by_site = site_covariates(data, next(iter(files.sites), None), params.names, options)
    found = replace(
        Covariates.none(data),
        site_covariate=np.array(params.names, dtype=str),
        by_site=by_site[data.site.argsort()],
        by_place=by_site[:0],
    )
    if places := load_places(data, snakemake):
        by_place = site_covariates(places, files.places[0], params.names, options)
        found = replace(found, by_place=by_place)
    if files.years:
        found = with_time_covariates(found, files.years[0], options)
    storage.save(snakemake.output.covariates, found)
