"""Score the extremal coefficients on held-out years, beside a curve of distance."""

from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.data.dataset import Dataset
from ebfcore.runtime import storage
from ebfcore.runtime.parallel import threads
from ebfcore.runtime.spreadsheets import write_table
from ebfcore.runtime.tidy import stacked
from ebfcore.stages.pair_scores import score_pairs

snakemake: Any

with running(snakemake) as task, threads(1):
    fitted, tables = storage.paths_by(snakemake.input.bases, "period", "L"), {}
    for (name,), ranks in storage.load_by(snakemake.input.ranks, Dataset, "period").items():
        sizes = [size for period, size in fitted if period == name]
        tables[name] = score_pairs(task, ranks, name, sizes)
    write_table(stacked(tables), snakemake.output.pair_scores)
