"""Cut one period's days into storms."""

from typing import Any

from ebfcore.flow.jobs import identity, log, running
from ebfcore.data.dataset import Dataset
from ebfcore.data.trend import Trend
from ebfcore.runtime import storage
from ebfcore.stages.storms import find_storms, without_trend

snakemake: Any

with running(snakemake) as task:
    days, maxima = (storage.load(snakemake.input[key], Dataset) for key in ("days", "maxima"))
    trend = storage.load(snakemake.input.trend, Trend)
    storms, checks = find_storms(task.settings, days, maxima, trend)
    log.info("%.1f storms a year, with a window of %d days", storms.per_year, storms.window)
    job, out = identity(snakemake.wildcards), snakemake.output
    storage.save(out.storms, storms, job)
    storage.save(out.steady, without_trend(storms, maxima, trend), job)
    storage.save(out.checks, checks, job)
