"""Fit one link to all sites, and predict on the grid and at the unsurveyed places."""

from typing import Any

import pandas as pd

from ebfcore.flow.jobs import running
from ebfcore.data import grids
from ebfcore.numerics.mcmc import draw_summaries
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.related.binary.fitting import GevFit, fit_presences
from ebfcore.related.common.named_draws import NamedDraws
from ebfcore.related.common.panels import Panel
from ebfcore.runtime import storage
from ebfcore.runtime.tables import labelled, write_table

snakemake: Any

with running(snakemake) as run, run.checkpoint():
    job = {"period": "all", "method": snakemake.wildcards.method}
    sites, places, grid = (
        storage.load(snakemake.input[key], Panel) for key in ("sites", "places", "grid")
    )
    rng = run.stream("presences", job["method"])
    fit = fit_presences(sites, job["method"], ChainSettings.of(run.settings.mcmc), rng)
    no_kappa = pd.DataFrame(columns=["distance", "mean", "lower", "upper"])
    tables = {
        "occurrence": fit.occurrence(sites.joined(places)).assign(
            observed=sites.joined(places).values[0]
        ),
        "occurrence_grid": grids.by_coordinates(fit.occurrence(grid), grid),
        "kappa": fit.kappa_by_distance() if isinstance(fit, GevFit) else no_kappa,
        "convergence": pd.DataFrame(
            [{"fold": "all"} | draw_summaries.convergence(*fit.parameters().values())]
        ),
    }
    for key, table in tables.items():
        write_table(labelled(table, **job), snakemake.output[key])
    storage.save(snakemake.output.fit, NamedDraws.of(fit.parameters()), job)
