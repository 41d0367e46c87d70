"""Predict every fold's held-out values with each method, and score the predictions."""

from collections import defaultdict
from typing import Any

from ebfcore.flow.jobs import identity, logged
from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.flow.adapters.scorers import fold_scorers
from ebfcore.levels.draws import GevPosterior
from ebfcore.levels.unit_scores import UnitScorer
from ebfcore.numerics.kriging import Correlation
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.posterior.draws import Posterior
from ebfcore.posterior.predictors import posterior_predictor
from ebfcore.runtime import seeds, storage
from ebfcore.scoring.methods import basis_of
from ebfcore.scoring.scores import ScoreSheet

snakemake: Any

with logged(snakemake.log[0]):
    job, files, params = identity(snakemake.wildcards), snakemake.input, snakemake.params
    training = storage.load_by(files.training, Dataset, "fold")
    bases = storage.load_by(files.bases, Basis, "method", "fold")
    noises = storage.load_by(files.noises, Correlation, "method", "fold")
    scorers, by_method = fold_scorers(files, params.margins, params.seed), defaultdict(list)
    paths = storage.paths_by([*files.gev, *files.posteriors], "method", "fold")
    for (method, fold), path in paths.items():
        rng = seeds.stream(params.seed, "scores", *job.values(), method, fold)
        basis, scorer = bases[basis_of(method), fold], scorers[fold]
        if isinstance(scorer, UnitScorer) and path in files.gev:
            joint, settings = storage.load(path, GevPosterior), ChainSettings(**params.mcmc)
            scores = scorer.of_gev(method, basis, joint, settings, rng)
        else:
            fit, noise = storage.load(path, Posterior), noises.get((method, fold))
            scores = scorer(posterior_predictor(training[fold,], basis, fit, noise, rng))
        by_method[method].append(scores)
    storage.save(snakemake.output.scores, ScoreSheet.of_folds(by_method), job)
