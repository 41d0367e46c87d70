"""Figures of the models for presence and absence."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ebfcore.data.dataset import Dataset
from ebfcore.plots.canvas import Canvas
from ebfcore.plots.levels import draw_values, map_pairs
from ebfcore.plots.style import new_figure

LINK_STYLES: dict[str, dict[str, Any]] = {
    "gev": {"label": "GEV", "color": "#0072B2", "linestyle": "-"},
    "probit": {"label": "Probit", "color": "#D55E00", "linestyle": "--"},
    "logistic": {"label": "Logistic", "color": "#009E73", "linestyle": "-."},
}
LINK_LABELS = {name: style["label"] for name, style in LINK_STYLES.items()}


def plot_occurrence(canvas: Canvas, sites: Dataset, grids: pd.DataFrame) -> Figure:
    """Map each method's probability of occurrence and its posterior standard deviation.

    `grids` is the table `occurrence_grid`. The surveyed `sites` are drawn on top.
    """
    present = sites.values[0] == 1
    marker_scale = min(1, 20 / len(sites.site) ** 0.5)
    marks = [("Absent", ~present, ".", "0.35", 1.5), ("Present", present, "o", "#D7191C", 2.5)]
    figure, panels, width = map_pairs(canvas, grids["method"].nunique())
    for row, (method, grid) in zip(panels, grids.groupby("method", sort=False), strict=True):
        titles = {
            "chance": f"{LINK_LABELS[method]}: chance of occurrence",
            "sd": "Its standard deviation",
        }
        for panel, (column, title), colours in zip(
            row, titles.items(), ["YlGn", "Purples"], strict=True
        ):
            norm = Normalize(0, grids[column].max() + 1e-9)
            draw_values(
                canvas, panel, width, None, colours, grid.set_index(["y", "x"])[column], norm
            )
            for label, chosen, marker, colour, size in marks:
                x, y = sites.coordinates[chosen].T
                panel.plot(x, y, marker, color=colour, markersize=size * marker_scale, label=label)
            panel.set_title(title)
    figure.legend(
        *panel.get_legend_handles_labels(),
        loc="outside upper center",
        ncols=2,
        markerscale=2 / marker_scale,
    )
    return figure


def draw_roc(panel: Axes, curves: pd.DataFrame) -> None:
    """Draw each method's ROC curve, averaging any replicates at each false positive rate."""
    panel.plot([0, 1], [0, 1], color="0.7", linewidth=0.6)
    for method, rows in curves.groupby("method", sort=False):
        panel.plot(
            rows.groupby("false_positive_rate")["true_positive_rate"].mean(),
            **LINK_STYLES[method],
        )
    panel.set(
        xlabel="False positive rate",
        ylabel="True positive rate",
        xlim=(0, 1),
        ylim=(0, 1.01),
        aspect=1,
    )


def plot_roc(curves: pd.DataFrame) -> Figure:
    """Plot each link's ROC curve, from the table `roc`."""
    figure = new_figure(3.2, 3.4)
    panel = figure.subplots()
    draw_roc(panel, curves)
    panel.legend(loc="lower right")
    return figure
