"""Gather an analysis's fits and scores into tidy tables."""

from typing import Any

from ebfcore import storage, tables
from ebfcore.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.dependence.coefficients import Coefficients
from ebfcore.jobs import logged
from ebfcore.posterior.draws import Posterior
from ebfcore.scores import ScoreSheet
from ebfcore.table_files import read_table, write_table

snakemake: Any

with logged(snakemake.log[0]):
    files, out = snakemake.input, snakemake.output
    data = storage.load_by(files.data, Dataset, "period")
    coefficients = storage.load_by(files.coefficients, Coefficients, "period")
    bases = storage.load_by(files.bases, Basis, *tables.FIT)
    sheets = storage.load_by(files.scores, ScoreSheet, "period", "L")
    scores = tables.gather_scores(sheets, storage.load_by(files.baselines, ScoreSheet, "period"))
    # One at a time: together the draws would not fit in memory.
    chains = storage.paths_by(files.posteriors, *tables.FIT, "fold")
    posteriors = ((key, storage.load(path, Posterior)) for key, path in chains.items())

    results = {
        "parameters": tables.parameters_table(read_table(files.intervals), coefficients, bases),
        "recommendation": tables.recommendation_table(bases, scores, snakemake.params.map_L),
        "basis": tables.basis_table(bases, data),
        "fit_error": tables.fit_error_table(bases),
        "scores": tables.scores_table(scores),
        "score_differences": tables.score_differences_table(scores),
        "pit": tables.pit_table(scores),
        "convergence": tables.convergence_table(posteriors),
    }
    for name, table in results.items():
        write_table(table, out[name])
