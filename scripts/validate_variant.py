"""Fit one model without one fold's sites, and score its predictions there."""

from typing import Any

import numpy as np

from ebfcore.jobs import identity, logged
from ebfcore import seeds, storage
from ebfcore.mcmc.checkpoints import job_checkpoint
from ebfcore.mcmc.settings import ChainSettings
from ebfcore.panels import Panel
from ebfcore.related.skew_t.fitting import fit_daily
from ebfcore.related.skew_t.prediction import brier_by_day, scored_levels
from ebfcore.related.skew_t.screening import level_of_concern
from ebfcore.related.skew_t.variants import Variant
from ebfcore.table_files import write_table
from ebfcore.whole_files import read_json

snakemake: Any

with logged(snakemake.log[0]), job_checkpoint(snakemake):
    params, job = snakemake.params, identity(snakemake.wildcards)
    sites, rng = (
        storage.load(snakemake.input.sites, Panel),
        seeds.stream(params.seed, *job.values()),
    )
    hidden = np.array(read_json(snakemake.input.folds)) == int(job["fold"].removeprefix("fold"))
    fit = fit_daily(
        sites.at_sites(~hidden), Variant(**params.variant), ChainSettings(**params.mcmc), rng
    )
    levels = scored_levels(sites.values)
    levels["brier_level"] = sites.sign * level_of_concern(sites, params.level)
    scores, rhat = brier_by_day(fit, sites.at_sites(hidden), levels)
    write_table(scores.assign(**job), snakemake.output.scores)
    write_table(fit.convergence(job).assign(prediction_rhat=rhat), snakemake.output.convergence)
