"""Gather an analysis's fits and scores into tidy tables."""

from typing import Any

from ebfcore import storage, tables
from ebfcore.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.dependence.coefficients import Coefficients
from ebfcore.jobs import logged
from ebfcore.posterior.latent import Posterior
from ebfcore.scores import YearlyScores
from ebfcore.table_files import write_table, write_workbook

snakemake: Any

with logged(snakemake.log[0]):
    files, out = snakemake.input, snakemake.output
    data = storage.load_by(files.data, Dataset, "period")
    coefficients = storage.load_by(files.coefficients, Coefficients, "period")
    bases = storage.load_by(files.bases, Basis, *tables.FIT)
    scores = storage.load_by(files.scores, YearlyScores, *tables.FIT)
    # One at a time: together the draws would not fit in memory.
    chains = storage.paths_by(files.posteriors, *tables.FIT, "fold")
    posteriors = ((key, storage.load(path, Posterior)) for key, path in chains.items())

    results = {
        "parameters": tables.parameters_table(coefficients, bases),
        "recommendation": tables.recommendation_table(bases, scores),
        "basis": tables.basis_table(bases, data),
        "fit_error": tables.fit_error_table(bases),
        "scores": tables.scores_table(scores),
        "score_differences": tables.score_differences_table(scores),
        "convergence": tables.convergence_table(posteriors),
    }
    for name, table in results.items():
        write_table(table, out[name])
    write_workbook(results, out.workbook)
