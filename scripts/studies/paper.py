"""The functions of the rules for the target `paper`."""

from typing import Any

import pandas as pd

from ebfcore.flow.jobs import Job, Outputs, call_function
from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.plots.canvas import Canvas
from ebfcore.plots.curves import plot_fit_error, plot_mad_comparison, plot_scores
from ebfcore.plots.maps import plot_basis, plot_coefficient_maps
from ebfcore.settings.config import Table1Settings
from ebfcore.studies.table1 import estimation_errors, summarise

snakemake: Any

CITIES = {
    "New York City, NY": (-74.006, 40.713),
    "Atlanta, GA": (-84.388, 33.749),
    "Washington, DC": (-77.037, 38.907),
    "Knoxville, TN": (-83.921, 35.961),
}


def plot_paper_curves(
    run: Job, scores: pd.DataFrame, score_differences: pd.DataFrame, fit_error: pd.DataFrame
) -> Outputs:
    """Draw Figures 1 and 2 of the paper, and a further one with all methods."""
    return {
        "figure1": plot_mad_comparison(scores, score_differences),
        "figure2": plot_fit_error(fit_error.query("method == 'ebf'")),
        "figure7": plot_scores(scores, ["mad", "crps", "coverage90"]),
    }


def plot_paper_maps(run: Job, data: list[Dataset], bases: list[Basis]) -> Outputs:
    """Draw Figures 3 to 6 of the paper."""
    figures = {}
    for index, period in enumerate(["Current", "Future"]):
        basis, canvas, years = bases[index], Canvas(data[index]), data[index].time
        model = rf"L = {basis.n_functions}, $\alpha$ = {basis.alpha:.2f}"
        maps = {3: plot_basis(canvas, basis, 6), 5: plot_coefficient_maps(canvas, basis, CITIES)}
        for number, figure in maps.items():
            figure.suptitle(f"{period} yearly maxima, {years[0]} to {years[-1]} ({model})")
            figures[f"figure{number + index}"] = figure
    return figures


def simulate_table1_row(run: Job, L: str, alpha: str, n_t: str) -> Outputs:
    """Simulate and refit the data sets of one row of Table 1."""
    setting, study = (int(L), float(alpha), int(n_t)), Table1Settings(**run.table1)
    streams = run.stream("table1", *setting).spawn(study.datasets)
    rows = [estimation_errors(*setting, study.starts, rng) for rng in streams]
    return {"replicates": pd.DataFrame(rows)}


def summarise_table1(run: Job, replicates: pd.DataFrame, published: pd.DataFrame) -> Outputs:
    return {"table": summarise(replicates, published).round(4)}


call_function(snakemake, globals())
