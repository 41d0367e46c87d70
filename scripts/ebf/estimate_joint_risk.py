"""The chance that many sites of a region are hit in one year."""

from typing import Any

import numpy as np

from ebfcore.flow.jobs import logged
from ebfcore.data.dataset import Dataset
from ebfcore.flow.adapters.mapped_basis import load_periods
from ebfcore.io.regions import region_members
from ebfcore.risk.joint import gaussian_factors, joint_risk
from ebfcore.runtime import seeds, storage
from ebfcore.runtime.spreadsheets import write_table
from ebfcore.runtime.tidy import stacked

snakemake: Any

with logged(snakemake.log[0]):
    params = snakemake.params
    regions = region_members(storage.load(snakemake.input.dataset, Dataset), params.regions)
    by_period = {}
    for name, period in load_periods(snakemake.input, params.map_L).items():
        factors = gaussian_factors(period.data, seeds.stream(params.seed, "copula", name))
        by_region = {}
        for region, ids in regions.items():
            if len(sites := np.flatnonzero(np.isin(period.data.site, ids))):
                rng = seeds.stream(params.seed, "risk", name, region)
                by_region[region] = joint_risk(
                    period.basis, factors, sites, params.return_periods, rng
                )
        by_period[name] = stacked(by_region, "region")
    write_table(stacked(by_period), snakemake.output.joint_risk)
