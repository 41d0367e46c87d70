"""Figures of the stationary families and of the hierarchy."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ebfcore.data.source import Labels
from ebfcore.plots.style import COLOURS, new_figure, panel_grid


def version_label(method: str) -> str:
    """The version of the likelihood in a method's name, in words."""
    version = method.rpartition("_")[2]
    special = {"unadjusted": "Unadjusted", "independent": "Conditionally independent"}
    return special.get(version, f"{version.title()} adjustment")


FAMILY_STYLES: dict[str, dict[str, Any]] = {
    "smith_pairwise": {"label": "Smith", "color": "#CC79A7", "linestyle": "--"},
    "brown_resnick_pairwise": {"label": "Brown-Resnick", "color": "#009E73", "linestyle": "-"},
    "schlather_pairwise": {"label": "Schlather", "color": "#E69F00", "linestyle": "-."},
}
FAMILY_LABELS = {name: style["label"] for name, style in FAMILY_STYLES.items()}


def plot_families(by_distance: pd.DataFrame, shown: tuple[float, str]) -> Figure:
    """Plot extremal coefficients against distance: the data's, and each family's.

    `by_distance` is the table `coefficients_by_distance`. `shown` is the factor and unit by which
    to show distances.
    """
    factor, unit = shown
    by_distance = by_distance.assign(distance=factor * by_distance["distance"])
    figure = new_figure(2.9, 4.8)
    panel = figure.subplots()
    rows = by_distance[by_distance["method"] == "empirical"]
    panel.fill_between(rows["distance"], rows["lower"], rows["upper"], color="0.9", linewidth=0)
    panel.plot(rows["distance"], rows["mean"], "o", color="0.2", label="Data")
    for method, rows in by_distance.groupby("method"):
        if method != "empirical":
            panel.plot(rows["distance"], rows["mean"], **FAMILY_STYLES[method])
    panel.set(xlabel=f"Distance ({unit})", ylabel="Extremal coefficient", ylim=(1, 2.03), xlim=0)
    panel.legend(loc="lower right")
    return figure


def plot_versions(parameters: pd.DataFrame, levels: pd.DataFrame, labels: Labels) -> Figure:
    """Plot the 95% credible intervals under each version of the likelihood.

    They are for the storm parameters, the mean location and shape, and an average site's highest
    return level. The tables are one period's `parameters` and `return_levels_versions`.
    """
    years = levels["return_period"].max()
    methods = list(levels["method"].unique())
    average = levels[levels["return_period"] == years].groupby("method", sort=False)
    average = average[["mean", "lower", "upper"]].mean().rename(columns={"mean": "estimate"})
    parameters = parameters[parameters["method"].isin(methods)].set_index("method")
    shown = ["cov11", "cov12", "cov22", "range", "smooth", "mean_location", "mean_shape"]
    parts = {name: parameters[parameters["parameter"] == name] for name in shown}
    parts = {name.replace("_", " "): rows for name, rows in parts.items() if len(rows)}
    parts[labels.titled(f"a site's {years:g}-year level")] = average
    figure, panels = panel_grid(len(parts), 3, 0.6 + 0.2 * len(methods), sharey=True)
    for panel, (title, rows) in zip(panels, parts.items(), strict=True):
        heights = [methods.index(method) for method in rows.index]
        panel.hlines(heights, rows["lower"], rows["upper"], color=COLOURS[0])
        panel.plot(rows["estimate"], heights, "o", color="0.2", markersize=2.5)
        panel.set_yticks(range(len(methods)), map(version_label, methods))
        panel.set(title=title, ylim=(len(methods) - 0.5, -0.5))
    return figure
