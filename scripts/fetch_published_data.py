"""Download a published data set and write it as tables."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ebfcore.flow.logs import logged
from ebfcore.runtime.whole_files import writing
from ebfcore.studies.published_data import published_tables

snakemake: Any

with logged(snakemake.log[0]), ExitStack() as unfinished:
    paths = list(map(Path, snakemake.output))
    tables = published_tables(snakemake.wildcards.study, paths[0].parents[1] / "sources")
    for path in paths:
        tables[path.stem].to_csv(unfinished.enter_context(writing(path)), float_format="%.12g")
