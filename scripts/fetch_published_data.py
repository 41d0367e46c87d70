"""Download a published data set and write it as two tables."""

from pathlib import Path
from typing import Any

from ebfcore.jobs import logged
from ebfcore.io.published import published_tables
from ebfcore.whole_files import writing

snakemake: Any

with logged(snakemake.log[0]):
    sources = Path(snakemake.output.sites).parents[1] / "sources"
    observations, sites = published_tables(snakemake.wildcards.study, sources)
    with writing(snakemake.output.observations) as first, writing(snakemake.output.sites) as second:
        observations.to_csv(first, float_format="%.12g")
        sites.to_csv(second, float_format="%.12g")
