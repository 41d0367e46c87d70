"""Predict every fold's held-out values, and score the predictions."""

from functools import partial
from typing import Any

from ebfcore import scores, seeds, storage
from ebfcore.dependence.basis import Basis
from ebfcore.folds import HeldOut
from ebfcore.jobs import identity, logged
from ebfcore.posterior.latent import Posterior
from ebfcore.posterior.prediction import predict_year

snakemake: Any

with logged(snakemake.log[0]):
    job, files = identity(snakemake.wildcards), snakemake.input
    rng = seeds.stream(snakemake.params.seed, "scores", *job.values())
    by_fold = []
    for held_out, basis, fit in zip(files.held_out, files.bases, files.posteriors, strict=True):
        draws = storage.load(fit, Posterior).log_effect
        predict = partial(predict_year, storage.load(basis, Basis), draws, rng)
        by_fold.append(scores.score_fold(storage.load(held_out, HeldOut), predict))
    storage.save(snakemake.output.scores, scores.pool_folds(by_fold), job)
