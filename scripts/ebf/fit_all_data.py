"""Fit the calibrated models to all the data; fill gaps, predict at places, get loadings."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ebfcore.flow.jobs import logged
from ebfcore.data.dataset import Dataset
from ebfcore.data.requirements import usable_period
from ebfcore.flow.adapters.checkpoint import job_checkpoint
from ebfcore.flow.adapters.mapped_basis import load_periods, recommended
from ebfcore.flow.adapters.places import load_places
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.posterior.calibrated_fits import fit_calibrated
from ebfcore.posterior.convergence import convergence_table
from ebfcore.posterior.final_fit import final_tables
from ebfcore.runtime import seeds, storage
from ebfcore.runtime.spreadsheets import write_table
from ebfcore.runtime.tidy import stacked

snakemake: Any

with logged(snakemake.log[0]), job_checkpoint(snakemake):
    files, params, out = snakemake.input, snakemake.params, snakemake.output
    settings, tables, posteriors = ChainSettings(**params.mcmc), {}, {}
    # Intervals of the loadings need more effective draws than scores do.
    settings = replace(settings, thin=3 * settings.thin)
    Path(out.fits).mkdir(exist_ok=True)
    for name, period in load_periods(files, params.map_L).items():
        rng, data = seeds.stream(params.seed, "all data", name), period.data
        fit = fit_calibrated(data, period.basis, settings, params.holdout == "sites", rng)
        for method, posterior in fit.posteriors().items():
            job = {"period": name, "method": method, "L": period.basis.n_functions, "fold": "all"}
            posterior.log_convergence(method)
            storage.save(
                Path(out.fits, f"{name}_{method}.nc"), posterior, job, **posterior.labels(data.time)
            )
            posteriors[tuple(job.values())] = posterior
        if places := load_places(data, snakemake):
            data = data.joined(places)
        original = usable_period(storage.load(files.dataset, Dataset), params.periods[name])
        trend = original.trend() * params.detrend
        method = params.method or recommended(files.methods[0], name, "method")
        tables[name] = final_tables(original, trend, data, period.basis, fit, method, rng)
    for table in tables[name]:
        write_table(stacked({key: own[table] for key, own in tables.items()}), out[table])
    write_table(convergence_table(posteriors.items()), out.convergence)
