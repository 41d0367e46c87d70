"""Predict every fold's held-out values with each method, and score the predictions."""

from collections import defaultdict
from typing import Any

from ebfcore import seeds, storage
from ebfcore.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.folds import HeldOut
from ebfcore.jobs import identity, logged
from ebfcore.kriging import Correlation
from ebfcore.posterior.draws import Posterior
from ebfcore.posterior.predictors import posterior_predictor
from ebfcore.scores import ScoreSheet, score_fold

snakemake: Any

with logged(snakemake.log[0]):
    job, files = identity(snakemake.wildcards), snakemake.input
    training = storage.load_by(files.training, Dataset, "fold")
    held_out = storage.load_by(files.held_out, HeldOut, "fold")
    bases = storage.load_by(files.bases, Basis, "method", "fold")
    noises = storage.load_by(files.noises, Correlation, "method", "fold")
    by_method = defaultdict(list)
    for (method, fold), path in storage.paths_by(files.posteriors, "method", "fold").items():
        rng = seeds.stream(snakemake.params.seed, "scores", *job.values(), method, fold)
        basis, fit = bases[method.partition("_")[0], fold], storage.load(path, Posterior)
        predict = posterior_predictor(training[fold,], basis, fit, noises.get((method, fold)), rng)
        by_method[method].append(score_fold(held_out[fold,], predict))
    storage.save(snakemake.output.scores, ScoreSheet.of_folds(by_method), job)
