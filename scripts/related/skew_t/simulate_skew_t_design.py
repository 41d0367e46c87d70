"""Simulate one data set of the skew-t study, and score the six models on it."""

from dataclasses import replace
from typing import Any

from ebfcore.flow.jobs import identity, running
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.related.skew_t.study.designs import brier_scores, simulate_design, six_models
from ebfcore.runtime.tables import labelled, stacked, write_table

snakemake: Any

with running(snakemake) as run, run.checkpoint():
    job, settings = identity(snakemake.wildcards), ChainSettings.of(run.settings.mcmc).halved()
    # These hundreds of fits are only scored, and predictions settle sooner than parameters.
    settings = replace(settings, max_doublings=min(settings.max_doublings, 1))
    rng = run.stream("skew-t study", *job.values())
    data = simulate_design(job["design"], rng)
    scores = {
        name: brier_scores(data, variant, settings, rng)
        for name, variant in six_models(data).items()
    }
    write_table(labelled(stacked(scores, "method"), **job), snakemake.output.scores)
