"""Fit one model to all sites, and predict on the grid and at the user's places."""

from typing import Any

from ebfcore.flow.jobs import identity, running
from ebfcore.data import grids
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.related.common.named_draws import NamedDraws
from ebfcore.related.common.panels import Panel
from ebfcore.related.skew_t.fitting import fit_daily
from ebfcore.related.skew_t.prediction import forecast
from ebfcore.related.skew_t.requirements import level_of_concern
from ebfcore.related.skew_t.variants import SkewTVariant
from ebfcore.runtime import storage
from ebfcore.runtime.tables import labelled, write_table

snakemake: Any

with running(snakemake) as run, run.checkpoint():
    out = snakemake.output
    job = identity(snakemake.wildcards)
    sites, places, grid = (
        storage.load(snakemake.input[key], Panel) for key in ("sites", "places", "grid")
    )
    variant = SkewTVariant(*snakemake.params.variant)
    rng = run.stream(*job.values())
    fit = fit_daily(sites, variant, ChainSettings.of(run.settings.mcmc), rng)
    asked = level_of_concern(sites, run.settings.skew_t.level), run.settings.skew_t.quantile
    at_places = forecast(fit, places, *asked)
    tables = {
        "grid": grids.by_coordinates(forecast(fit, grid, *asked).table(), grid),
        "places": at_places.table(),
        "days": at_places.by_day(),
    }
    for key, table in tables.items():
        write_table(labelled(table, period=job["period"], method=job["method"]), out[key])
    write_table(fit.convergence(job | {"fold": "all"}), out.convergence)
    storage.save(out.fit, NamedDraws.of(fit.parameters()), job)
