"""Put one period on the unit Fréchet scale, free of its trend, and set one fold's values aside."""

from typing import Any

from ebfcore.flow.jobs import identity, running
from ebfcore.data.covariates import Covariates
from ebfcore.data.dataset import Dataset
from ebfcore.runtime import storage
from ebfcore.runtime.parallel import threads
from ebfcore.stages.reading import read_covariates
from ebfcore.stages.splitting import Fold

snakemake: Any

with running(snakemake) as task, threads(1):
    job, files, out = identity(snakemake.wildcards), snakemake.input, snakemake.output
    data = storage.load(files.dataset, Dataset)
    covariates = Covariates.none(data)
    if task.settings.model == "ebf" and task.settings.removes_trend:
        sites, years = (next(iter(paths), None) for paths in (files.sites, files.years))
        covariates = read_covariates(task.settings, data, sites, None, years)
    fold = Fold(task, data, covariates, job["period"], job["fold"])
    storage.save(out.original, fold.original, job)
    storage.save(out.for_levels, fold.for_levels, job)
    storage.save(out.training, fold.ranks, job)
    labels = {"time": fold.ranks.time, "site": fold.ranks.site}
    storage.save(out.held_out, fold.held_out, job, **labels)
    storage.save(out.trend, fold.trend, job, **labels)
