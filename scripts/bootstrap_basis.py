"""Refit the mapped basis to resampled years."""

from typing import Any

from ebfcore.jobs import logged
from ebfcore import seeds, storage
from ebfcore.dataset import Dataset
from ebfcore.dependence.bootstrap import basis_stability
from ebfcore.dependence.estimators import Estimator
from ebfcore.parallel import threads
from ebfcore.results import PeriodResults
from ebfcore.table_files import write_table
from ebfcore.tables import basis_rows, stacked

snakemake: Any

with logged(snakemake.log[0]), threads(snakemake.threads):
    params, paths = snakemake.params, storage.paths_by(snakemake.input.coefficients, "period")
    ranks, by_period = storage.load_by(snakemake.input.ranks, Dataset, "period"), {}
    for name, period in PeriodResults.load_all(snakemake.input, params.map_L).items():
        [bandwidth] = storage.attributes(paths[name,], "bandwidth")
        rng = seeds.stream(params.seed, "stability", name)
        sd, correlation = basis_stability(
            ranks[name,],
            period.basis,
            bandwidth,
            params.resamples,
            rng,
            Estimator(*params.estimator),
            params.max_exact_sites,
        )
        by_period[name] = basis_rows(period.data.site, sd=sd, correlation=correlation + 0 * sd)
    write_table(stacked(by_period), snakemake.output.stability)
