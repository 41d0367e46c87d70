"""Gather the Brier scores of all folds and models."""

from typing import Any

import pandas as pd

from ebfcore.flow.jobs import running
from ebfcore.related.skew_t.entry import variants_to_fit
from ebfcore.related.skew_t.findings import score_tables
from ebfcore.runtime.tables import read_table, write_table

snakemake: Any

with running(snakemake) as run:
    variants = variants_to_fit(run.settings)
    scores, ratios = score_tables(pd.concat(map(read_table, snakemake.input.scores)), variants)
    write_table(scores, snakemake.output.scores)
    write_table(ratios, snakemake.output.relative_scores)
