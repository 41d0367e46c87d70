"""The chance that many sites of a region are hit in one year, and the check of each model."""

from functools import partial
from typing import Any

import numpy as np

from ebfcore.flow.jobs import logged
from ebfcore.data.dataset import Dataset
from ebfcore.flow.adapters.mapped_basis import load_periods
from ebfcore.io.regions import region_members
from ebfcore.risk.adaptive import AdaptiveFit
from ebfcore.risk.check import check_regions
from ebfcore.risk.joint import joint_risk, model_table
from ebfcore.runtime import seeds, storage
from ebfcore.runtime.parallel import threads
from ebfcore.runtime.spreadsheets import write_table
from ebfcore.runtime.tidy import stacked

snakemake: Any

with logged(snakemake.log[0]), threads(1):
    files, params, out = snakemake.input, snakemake.params, snakemake.output
    named = region_members(storage.load(files.dataset, Dataset), params.regions)
    fits, risks, checks, models = storage.load_by(files.fits, AdaptiveFit, "period"), {}, {}, {}
    for name, period in load_periods(files, params.map_L).items():
        fitted = period.data, period.basis, fits[name,]
        regions = {
            key: np.flatnonzero(np.isin(period.data.site, ids)) for key, ids in named.items()
        }
        regions = {key: sites for key, sites in regions.items() if len(sites)}
        stream = partial(seeds.stream, params.seed, "risk", name)
        by_region = {
            key: joint_risk(*fitted, sites, params.return_periods, stream(key))
            for key, sites in regions.items()
        }
        risks[name], models[name] = stacked(by_region, "region"), model_table(fits[name,])
        checks[name] = check_regions(*fitted, regions, stream())
    for path, tables in {out.joint_risk: risks, out.check: checks, out.model: models}.items():
        write_table(stacked(tables), path)
