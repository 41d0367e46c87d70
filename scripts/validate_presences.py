"""Score one link by holding out each fold's sites in turn."""

from typing import Any

import numpy as np
import pandas as pd

from ebfcore.jobs import logged
from ebfcore import draw_tables, seeds, storage
from ebfcore.mcmc.checkpoints import job_checkpoint
from ebfcore.mcmc.settings import ChainSettings
from ebfcore.panels import Panel
from ebfcore.related.binary.fitting import fit_presences
from ebfcore.related.binary.roc import presence_scores, roc_curve
from ebfcore.table_files import write_table
from ebfcore.tables import labelled
from ebfcore.whole_files import read_json

snakemake: Any

with logged(snakemake.log[0]), job_checkpoint(snakemake):
    params, link = snakemake.params, snakemake.wildcards.method
    sites, folds = (
        storage.load(snakemake.input.sites, Panel),
        np.array(read_json(snakemake.input.folds)),
    )
    chances, convergence = np.empty(len(folds)), []
    for fold in np.unique(folds):
        rng = seeds.stream(params.seed, "presences", link, fold)
        fit = fit_presences(sites.at_sites(folds != fold), link, ChainSettings(**params.mcmc), rng)
        chances[folds == fold] = fit.occurrence(sites.at_sites(folds == fold))["chance"]
        convergence.append(
            {"fold": f"fold{fold}"} | draw_tables.convergence(*fit.parameters().values())
        )
    tables = {
        "scores": labelled(presence_scores(sites.values[0], chances), L=None),
        "roc": roc_curve(sites.values[0], chances),
        "convergence": pd.DataFrame(convergence),
    }
    for key, table in tables.items():
        write_table(labelled(table, period="all", method=link), snakemake.output[key])
