"""Fit the stationary families to one period's ranks, by pairwise likelihood."""

from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.pipeline.ranks import ranks
from ebfcore.related.smith.comparison import coefficients_by_distance
from ebfcore.related.smith.families import FAMILIES
from ebfcore.related.smith.likelihood import estimates_table, fit_pairwise
from ebfcore.related.smith.pairs import Pairs
from ebfcore.runtime.tables import stacked, write_table

snakemake: Any

with running(snakemake) as run:
    period = snakemake.wildcards.period
    data = ranks(run, period, "all")
    pairs = Pairs.within(data.on_plane(), run.settings.smith.max_distance)
    fits = {name: fit_pairwise(family, data.values, pairs) for name, family in FAMILIES.items()}
    estimates = {
        f"{name}_pairwise": estimates_table(FAMILIES[name], fit, pairs)
        for name, fit in fits.items()
    }
    curves = coefficients_by_distance(data, {name: fit.estimate for name, fit in fits.items()})
    write_table(stacked({period: stacked(estimates, "method")}), snakemake.output.parameters)
    write_table(stacked({period: curves}), snakemake.output.by_distance)
