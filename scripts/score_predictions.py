"""Predict every fold's held-out values with each method, and score the predictions."""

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
    held_out = storage.load_by(snakemake.input.held_out, HeldOut, "fold")
    bases = storage.load_by(snakemake.input.bases, Basis, "method", "fold")
    fits = storage.load_by(snakemake.input.posteriors, Posterior, "method", "fold")
    for method, path in zip(snakemake.params.methods, snakemake.output.scores, strict=True):
        job = identity(snakemake.wildcards) | {"method": method}
        rng = seeds.stream(snakemake.params.seed, "scores", *job.values())
        by_fold = []
        for (fold,), hidden in held_out.items():
            predict = partial(predict_year, bases[method, fold], fits[method, fold].log_effect, rng)
            by_fold.append(scores.score_fold(hidden, predict))
        storage.save(path, scores.pool_folds(by_fold), job)
