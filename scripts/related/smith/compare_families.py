"""Score the stationary families, EBF and GKF on held-out years."""

from typing import Any

import pandas as pd

from ebfcore.flow.jobs import running
from ebfcore.data.dataset import Dataset
from ebfcore.related.smith.comparison import compare
from ebfcore.runtime import seeds, storage
from ebfcore.runtime.parallel import threads
from ebfcore.runtime.spreadsheets import write_table
from ebfcore.scoring.score_tables import score_differences_table, scores_table

snakemake: Any

with running(snakemake) as task, threads(snakemake.threads):
    out = snakemake.output
    found = []
    for (period,), ranks in storage.load_by(snakemake.input.ranks, Dataset, "period").items():
        rng = seeds.stream(task.seed, "comparison", period)
        for scores in compare(
            ranks,
            task.settings.smith.max_distance,
            task.settings.L or [],
            task.settings.folds,
            task.settings.starts,
            rng,
        ):
            found.append({(period, *key): yearly for key, yearly in scores.items()})
    write_table(pd.concat(map(scores_table, found)), out.scores)
    write_table(pd.concat(map(score_differences_table, found)), out.score_differences)
