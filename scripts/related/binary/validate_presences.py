"""Score one link by holding out each fold's sites in turn."""

from typing import Any

import numpy as np

from ebfcore.flow.jobs import running
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.related.binary.validation import cross_validate
from ebfcore.related.common.panels import Panel
from ebfcore.runtime import storage
from ebfcore.runtime.tables import labelled, write_table
from ebfcore.runtime.whole_files import read_json

snakemake: Any

with running(snakemake) as run, run.checkpoint():
    link = snakemake.wildcards.method
    sites = storage.load(snakemake.input.sites, Panel)
    folds = np.array(read_json(snakemake.input.folds))
    tables = cross_validate(sites, folds, link, ChainSettings.of(run.settings.mcmc), run.seed)
    for key, table in tables.items():
        write_table(labelled(table, period="all", method=link), snakemake.output[key])
