"""The functions of the rules for the target `ozone`."""

from dataclasses import replace
from typing import Any

import pandas as pd

from ebfcore.flow.jobs import Job, Outputs, call_function
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.related.common.panels import Panel
from ebfcore.related.skew_t.study import designs, ozone_plots, simulation_plots
from ebfcore.runtime.tables import labelled, stacked

snakemake: Any


def simulate_skew_t_design(run: Job, design: str, replicate: str) -> Outputs:
    """Simulate one data set of the skew-t study, and score the six models on it."""
    lengths = ChainSettings.of(run.settings.mcmc).halved()
    # These hundreds of fits are only scored, and predictions settle sooner than parameters.
    lengths = replace(lengths, max_doublings=min(lengths.max_doublings, 1))
    rng = run.stream("skew-t study", design, replicate)
    data = designs.simulate_design(design, rng)
    scores = {
        name: designs.brier_scores(data, variant, lengths, rng)
        for name, variant in designs.six_models(data).items()
    }
    return {"scores": labelled(stacked(scores, "method"), design=design, replicate=replicate)}


def summarise_skew_t_study(run: Job, scores: pd.DataFrame) -> Outputs:
    """The tables and figures of the skew-t model's simulations."""
    ratios, tests = designs.simulation_tables(scores)
    rng = run.stream("chi")
    return {
        "scores": scores,
        "ratios": ratios,
        "tests": tests,
        "distance": simulation_plots.plot_chi_by_distance(rng),
        "simulation": simulation_plots.plot_simulation_scores(ratios),
        "lag": simulation_plots.plot_chi_by_lag(rng),
    }


def plot_ozone(
    run: Job, sites: list[Panel], ratios: pd.DataFrame, grid: pd.DataFrame, published: pd.DataFrame
) -> Outputs:
    """The dissertation's figures and table of the ozone data."""
    return {
        "day": ozone_plots.plot_one_day(sites[0], "2005-07-10"),
        "residuals": ozone_plots.plot_residuals(sites[0], run.stream("residuals")),
        "pairs": ozone_plots.plot_pairs_of_monitors(sites[0]),
        "scores": ozone_plots.plot_ozone_scores(ratios),
        "quantiles": ozone_plots.plot_regional_quantiles(sites[0], grid),
        "table": designs.best_two(ratios, published),
    }


call_function(snakemake, globals())
