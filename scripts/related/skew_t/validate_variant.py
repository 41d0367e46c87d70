"""Fit one model without one fold's sites, and score its predictions there."""

from typing import Any

import numpy as np

from ebfcore.flow.jobs import identity, logged
from ebfcore.flow.adapters.checkpoint import job_checkpoint
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.related.common.panels import Panel
from ebfcore.related.skew_t.fitting import fit_daily
from ebfcore.related.skew_t.prediction import brier_by_day, scored_levels
from ebfcore.related.skew_t.requirements import level_of_concern
from ebfcore.related.skew_t.variants import SkewTVariant
from ebfcore.runtime import seeds, storage
from ebfcore.runtime.spreadsheets import write_table
from ebfcore.runtime.whole_files import read_json

snakemake: Any

with logged(snakemake.log[0]), job_checkpoint(snakemake):
    params, job = snakemake.params, identity(snakemake.wildcards)
    sites = storage.load(snakemake.input.sites, Panel)
    rng = seeds.stream(params.seed, *job.values())
    hidden = np.array(read_json(snakemake.input.folds)) == int(job["fold"].removeprefix("fold"))
    fit = fit_daily(
        sites.at_sites(~hidden), SkewTVariant(**params.variant), ChainSettings(**params.mcmc), rng
    )
    levels = scored_levels(sites.values)
    levels["brier_level"] = sites.from_user_sign(level_of_concern(sites, params.level))
    scores, rhat = brier_by_day(fit, sites.at_sites(hidden), levels)
    write_table(scores.assign(**job), snakemake.output.scores)
    write_table(fit.convergence(job).assign(prediction_rhat=rhat), snakemake.output.convergence)
