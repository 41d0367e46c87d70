"""The chance that many sites of a region are hit in one year."""

from typing import Any

import numpy as np

from ebfcore.jobs import logged
from ebfcore import seeds, storage
from ebfcore.dataset import Dataset
from ebfcore.io.regions import region_members
from ebfcore.results import PeriodResults
from ebfcore.risk import gaussian_factors, joint_risk
from ebfcore.table_files import write_table
from ebfcore.tables import stacked

snakemake: Any

with logged(snakemake.log[0]):
    params = snakemake.params
    regions = region_members(storage.load(snakemake.input.dataset, Dataset), params.regions)
    by_period = {}
    for name, period in PeriodResults.load_all(snakemake.input, params.map_L).items():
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
