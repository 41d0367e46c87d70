"""Gather an analysis's fits and scores into tidy tables."""

from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.dependence.basis_tables import basis_table, fit_error_table, share_table
from ebfcore.runtime import storage
from ebfcore.runtime.spreadsheets import write_table
from ebfcore.runtime.tidy import FIT, stacked
from ebfcore.scoring.score_tables import (
    gather_scores,
    pit_table,
    recommendation_table,
    score_differences_table,
    scores_table,
)
from ebfcore.scoring.scores import ScoreSheet

snakemake: Any

with running(snakemake) as task:
    files, out = snakemake.input, snakemake.output
    data = storage.load_by(files.data, Dataset, "period")
    bases = storage.load_by(files.bases, Basis, *FIT)
    empirical = {
        name: [basis for key, basis in bases.items() if key[:2] == (name, "ebf")]
        for (name,) in data
    }
    # Where each fold chooses its own size, the scores go by that which all the data choose.
    sheets = {
        (name, size if task.settings.L else empirical[name][0].n_functions): sheet
        for (name, size), sheet in storage.load_by(files.scores, ScoreSheet, "period", "L").items()
    }
    scores = gather_scores(sheets, storage.load_by(files.baselines, ScoreSheet, "period"))
    shares = {name: share_table(found, data[name,].site) for name, found in empirical.items()}

    results = {
        "recommendation": recommendation_table(bases, scores, task.settings),
        "basis": basis_table(bases, data),
        "independent_share": stacked(shares),
        "fit_error": fit_error_table(bases),
        "scores": scores_table(scores),
        "score_differences": score_differences_table(scores),
        "pit": pit_table(scores),
    }
    for name, table in results.items():
        write_table(table, out[name])
