"""Gather the diagnostics of the folds' chains, and of the refits that come after them."""

from typing import Any

import pandas as pd

from ebfcore.flow.jobs import running
from ebfcore.levels.draws import GevPosterior
from ebfcore.posterior.convergence import convergence_table
from ebfcore.posterior.draws import Posterior
from ebfcore.runtime import storage
from ebfcore.runtime.spreadsheets import read_table, write_table
from ebfcore.runtime.tidy import FIT

snakemake: Any

with running(snakemake):
    files = snakemake.input
    of_folds = convergence_table(
        (key, storage.load(path, kind, draw=slice(0)))
        for paths, kind in [(files.gev, GevPosterior), (files.posteriors, Posterior)]
        for key, path in storage.paths_by(paths, *FIT, "fold").items()
    )
    write_table(pd.concat([of_folds, *map(read_table, files.refits)]), snakemake.output.convergence)
