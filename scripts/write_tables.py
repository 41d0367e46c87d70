"""Gather an analysis's fits and scores into tidy tables."""

from typing import Any

from ebfcore.jobs import logged
from ebfcore import storage, tables
from ebfcore.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.posterior.draws import Posterior
from ebfcore.posterior.gev.draws import GevPosterior
from ebfcore.scores import ScoreSheet
from ebfcore.table_files import write_table

snakemake: Any

with logged(snakemake.log[0]):
    files, out = snakemake.input, snakemake.output
    data = storage.load_by(files.data, Dataset, "period")
    bases = storage.load_by(files.bases, Basis, *tables.FIT)
    sheets = storage.load_by(files.scores, ScoreSheet, "period", "L")
    scores = tables.gather_scores(sheets, storage.load_by(files.baselines, ScoreSheet, "period"))
    # One at a time: together the draws would not fit in memory.
    posteriors = (
        (key, storage.load(path, kind))
        for paths, kind in [(files.gev, GevPosterior), (files.posteriors, Posterior)]
        for key, path in storage.paths_by(paths, *tables.FIT, "fold").items()
    )

    results = {
        "recommendation": tables.recommendation_table(
            bases, scores, snakemake.params.map_L, bool(files.gev)
        ),
        "basis": tables.basis_table(bases, data),
        "fit_error": tables.fit_error_table(bases),
        "scores": tables.scores_table(scores),
        "score_differences": tables.score_differences_table(scores),
        "pit": tables.pit_table(scores),
        "convergence": tables.convergence_table(posteriors),
    }
    for name, table in results.items():
        write_table(table, out[name])
