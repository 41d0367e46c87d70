"""Score the predictions that need no basis."""

from typing import Any

from ebfcore import baselines, seeds, storage
from ebfcore.dataset import Dataset
from ebfcore.folds import HeldOut
from ebfcore.jobs import identity, logged
from ebfcore.scores import ScoreSheet, score_fold

snakemake: Any

with logged(snakemake.log[0]):
    job = identity(snakemake.wildcards)
    training = storage.load_by(snakemake.input.training, Dataset, "fold")
    independent, kriging = [], []
    for (fold,), held_out in storage.load_by(snakemake.input.held_out, HeldOut, "fold").items():
        rng = seeds.stream(snakemake.params.seed, "baselines", *job.values(), fold)
        independent.append(score_fold(held_out, baselines.independent_predictor()))
        kriging.append(score_fold(held_out, baselines.kriging_predictor(training[fold,], rng)))
    sheet = ScoreSheet.of_folds({"independent": independent, "kriging": kriging})
    storage.save(snakemake.output.scores, sheet, job)
