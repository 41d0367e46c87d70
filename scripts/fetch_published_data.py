"""Download a published data set and write it as two tables."""

from pathlib import Path
from typing import Any

from ebfcore.io.published import published_tables
from ebfcore.jobs import logged

snakemake: Any

with logged(snakemake.log[0]):
    sources = Path(snakemake.output.sites).parents[1] / "sources"
    observations, sites = published_tables(snakemake.wildcards.study, sources)
    observations.to_csv(snakemake.output.observations, float_format="%.12g")
    sites.to_csv(snakemake.output.sites, float_format="%.12g")
