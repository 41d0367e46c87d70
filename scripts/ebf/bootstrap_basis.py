"""Refit the mapped basis to resampled years."""

from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis_tables import basis_rows
from ebfcore.dependence.bootstrap import basis_stability
from ebfcore.dependence.estimators import Estimator
from ebfcore.flow.adapters.mapped_basis import load_periods
from ebfcore.runtime import seeds, storage
from ebfcore.runtime.parallel import threads
from ebfcore.runtime.spreadsheets import write_table
from ebfcore.runtime.tidy import stacked

snakemake: Any

with running(snakemake) as task, threads(snakemake.threads):
    paths = storage.paths_by(snakemake.input.coefficients, "period")
    ranks, by_period = storage.load_by(snakemake.input.ranks, Dataset, "period"), {}
    for name, period in load_periods(snakemake.input).items():
        [bandwidth] = storage.attributes(paths[name,], "bandwidth")
        rng = seeds.stream(task.seed, "stability", name)
        sd, correlation = basis_stability(
            ranks[name,],
            period.basis,
            bandwidth,
            task.settings.resamples,
            rng,
            Estimator.of(task.settings),
            task.settings.max_exact_sites,
            task.settings.is_regularised,
        )
        by_period[name] = basis_rows(period.data.site, sd=sd, correlation=correlation + 0 * sd)
    write_table(stacked(by_period), snakemake.output.stability)
