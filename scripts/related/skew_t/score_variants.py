"""Gather the Brier scores of all folds and models."""

from typing import Any

import pandas as pd

from ebfcore.flow.jobs import logged
from ebfcore.related.skew_t.summaries import score_tables
from ebfcore.related.skew_t.variants import SkewTVariant
from ebfcore.runtime.spreadsheets import read_table, write_table

snakemake: Any

with logged(snakemake.log[0]):
    variants = {name: SkewTVariant(**own) for name, own in snakemake.params.variants.items()}
    scores, ratios = score_tables(pd.concat(map(read_table, snakemake.input.scores)), variants)
    write_table(scores, snakemake.output.scores)
    write_table(ratios, snakemake.output.relative_scores)
