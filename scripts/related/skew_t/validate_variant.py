"""Fit one model without one fold's sites, and score its predictions there."""

from typing import Any

import numpy as np

from ebfcore.flow.jobs import identity, running
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.related.common.panels import Panel
from ebfcore.related.skew_t.fitting import fit_daily
from ebfcore.related.skew_t.prediction import brier_by_day, scored_levels
from ebfcore.related.skew_t.requirements import level_of_concern
from ebfcore.related.skew_t.variants import SkewTVariant
from ebfcore.runtime import storage
from ebfcore.runtime.tables import write_table
from ebfcore.runtime.whole_files import read_json

snakemake: Any

with running(snakemake) as run, run.checkpoint():
    job = identity(snakemake.wildcards)
    sites = storage.load(snakemake.input.sites, Panel)
    variant = SkewTVariant(*snakemake.params.variant)
    rng = run.stream(*job.values())
    hidden = np.array(read_json(snakemake.input.folds)) == int(job["fold"].removeprefix("fold"))
    fit = fit_daily(sites.at_sites(~hidden), variant, ChainSettings.of(run.settings.mcmc), rng)
    levels = scored_levels(sites.values)
    levels["brier_level"] = sites.from_user_sign(level_of_concern(sites, run.settings.skew_t.level))
    scores, rhat = brier_by_day(fit, sites.at_sites(hidden), levels)
    write_table(scores.assign(**job), snakemake.output.scores)
    write_table(fit.convergence(job).assign(prediction_rhat=rhat), snakemake.output.convergence)
