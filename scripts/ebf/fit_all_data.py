"""Fit the calibrated models to all the data; fill gaps, predict at places, get loadings."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.data.dataset import Dataset
from ebfcore.data.trend import Trend
from ebfcore.flow.adapters.checkpoint import job_checkpoint
from ebfcore.flow.adapters.given import load_places
from ebfcore.flow.adapters.mapped_basis import load_periods, recommended
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.posterior.calibrated_fits import fit_calibrated
from ebfcore.posterior.convergence import convergence_table
from ebfcore.posterior.final_fit import final_tables
from ebfcore.runtime import seeds, storage
from ebfcore.runtime.spreadsheets import write_table, write_tables

snakemake: Any

with running(snakemake) as task, job_checkpoint(snakemake, task):
    files = snakemake.input
    out = snakemake.output
    originals = storage.load_by(files.originals, Dataset, "period")
    trends = storage.load_by(files.trends, Trend, "period")
    tables, posteriors = {}, {}
    lengths = ChainSettings.of(task.settings.mcmc)
    # Intervals of the loadings need more effective draws than scores do.
    lengths = replace(lengths, thin=3 * lengths.thin)
    Path(out.fits).mkdir(exist_ok=True)
    for name, period in load_periods(files).items():
        rng = seeds.stream(task.seed, "all data", name)
        data = period.data
        fit = fit_calibrated(data, period.basis, lengths, task.settings.holds_out_sites, rng)
        for method, posterior in fit.posteriors().items():
            job = {"period": name, "method": method, "L": period.basis.n_functions, "fold": "all"}
            posterior.log_convergence(method)
            storage.save(
                Path(out.fits, f"{name}_{method}.nc"), posterior, job, **posterior.labels(data.time)
            )
            posteriors[tuple(job.values())] = posterior
        if places := load_places(data, files, task):
            data = data.joined(places)
        original, trend = originals[name,], trends[name,]
        method = task.settings.method or recommended(files.methods[0], name, "method")
        tables[name] = final_tables(original, trend, data, period.basis, fit, method, rng)
    write_tables(tables, out)
    write_table(convergence_table(posteriors.items()), out.convergence)
