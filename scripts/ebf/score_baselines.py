"""Score the predictions that need no basis."""

from typing import Any

from ebfcore.flow.jobs import identity, logged
from ebfcore.data.dataset import Dataset
from ebfcore.flow.adapters.scorers import fold_scorers
from ebfcore.runtime import seeds, storage
from ebfcore.scoring import baselines
from ebfcore.scoring.scores import ScoreSheet

snakemake: Any

with logged(snakemake.log[0]):
    job, params = identity(snakemake.wildcards), snakemake.params
    training = storage.load_by(snakemake.input.training, Dataset, "fold")
    independent, kriging = [], []
    for fold, score in fold_scorers(snakemake.input, params.margins, params.seed).items():
        rng = seeds.stream(params.seed, "baselines", *job.values(), fold)
        independent.append(score(baselines.independent_predictor()))
        kriging.append(score(baselines.kriging_predictor(training[fold,], rng)))
    sheet = ScoreSheet.of_folds({"independent": independent, "kriging": kriging})
    storage.save(snakemake.output.scores, sheet, job)
