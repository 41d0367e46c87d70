"""Set a study's scores beside those printed in the dissertation."""

from typing import Any

import pandas as pd

from ebfcore.flow.jobs import running
from ebfcore.runtime.tables import FIT, read_table, write_table

snakemake: Any

with running(snakemake):
    published = pd.read_csv(snakemake.input.published, index_col=["study", *FIT])
    published = published.loc[snakemake.wildcards.analysis]
    ours = read_table(snakemake.input.scores).pivot(index=FIT, columns="score", values="mean")
    ours = ours.assign(brier95_x100=100 * ours["brier95"], brier99_x100=100 * ours["brier99"])
    table = ours[published.columns].join(published.add_prefix("published_")).round(3)
    write_table(table.reset_index(), snakemake.output.table)
