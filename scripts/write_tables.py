"""Gather an analysis's fits and scores into tidy tables."""

from typing import Any

from ebfcore import storage, tables
from ebfcore.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.dependence.coefficients import Coefficients
from ebfcore.jobs import logged
from ebfcore.posterior.latent import Posterior
from ebfcore.scores import YearlyScores
from ebfcore.table_files import write_table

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

    write_table(tables.parameters_table(coefficients, bases), out.parameters)
    write_table(tables.basis_table(bases, data), out.basis)
    write_table(tables.fit_error_table(bases), out.fit_error)
    write_table(tables.scores_table(scores), out.scores)
    write_table(tables.score_differences_table(scores), out.score_differences)
    write_table(tables.convergence_table(posteriors), out.convergence)
    write_table(tables.recommendation_table(bases, scores), out.recommendation)
