"""Score the stationary families, EBF and GKF on held-out years."""

from typing import Any

import pandas as pd

from ebfcore.flow.jobs import running
from ebfcore.pipeline.ranks import ranks
from ebfcore.related.smith.comparison import compare
from ebfcore.runtime.tables import write_table
from ebfcore.scoring.scores import score_differences_table, scores_table

snakemake: Any

with running(snakemake) as run:
    out = snakemake.output
    found = []
    for period in run.settings.periods:
        rng = run.stream("comparison", period)
        for scores in compare(
            ranks(run, period, "all"),
            run.settings.smith.max_distance,
            run.settings.L or [],
            run.settings.folds,
            run.settings.starts,
            rng,
        ):
            found.append({(period, *key): yearly for key, yearly in scores.items()})
    write_table(pd.concat(map(scores_table, found)), out.scores)
    write_table(pd.concat(map(score_differences_table, found)), out.score_differences)
