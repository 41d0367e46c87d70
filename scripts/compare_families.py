"""Score the stationary families, EBF and GKF on held-out years."""

from typing import Any

import pandas as pd

from ebfcore.jobs import logged
from ebfcore import seeds, storage, tables
from ebfcore.dataset import Dataset
from ebfcore.parallel import threads
from ebfcore.related.smith.comparison import compare
from ebfcore.table_files import write_table

snakemake: Any

with logged(snakemake.log[0]), threads(snakemake.threads):
    params, out = snakemake.params, snakemake.output
    found = []
    for (period,), ranks in storage.load_by(snakemake.input.ranks, Dataset, "period").items():
        rng = seeds.stream(params.seed, "comparison", period)
        for scores in compare(
            ranks, params.max_distance, params.L, params.folds, params.starts, rng
        ):
            found.append({(period, *key): yearly for key, yearly in scores.items()})
    write_table(pd.concat(map(tables.scores_table, found)), out.scores)
    write_table(pd.concat(map(tables.score_differences_table, found)), out.score_differences)
