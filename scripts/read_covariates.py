"""Read the covariates of sites, places and years."""

from dataclasses import replace
from typing import Any

import numpy as np

from ebfcore.jobs import logged
from ebfcore import storage
from ebfcore.covariates import Covariates
from ebfcore.dataset import Dataset
from ebfcore.io.covariates import site_covariates, with_time_covariates
from ebfcore.io.options import ReadOptions
from ebfcore.io.regions import read_places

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
    for path in files.places[:1]:
        places = read_places(data, path, options)
        found = replace(found, by_place=site_covariates(places, path, params.names, options))
    for path in files.years:
        found = with_time_covariates(found, path, options)
    storage.save(snakemake.output.covariates, found)
