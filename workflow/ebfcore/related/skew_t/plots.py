"""Figures of the skew-t model."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ebfcore.plots.canvas import Canvas
from ebfcore.plots.levels import draw_values, map_pairs
from ebfcore.plots.style import COLOURS, new_figure
from ebfcore.related.skew_t.variants import GAUSSIAN, SkewTVariant

SCORE_NAMES = {
    "brier90": "q(0.90)",
    "brier95": "q(0.95)",
    "brier98": "q(0.98)",
    "brier99": "q(0.99)",
    "brier995": "q(0.995)",
    "brier_level": "the level of concern",
}


def plot_exceedances(canvas: Canvas, grid: pd.DataFrame, is_upper: bool) -> Figure:
    """Map the share of days beyond the level of concern, and the extreme quantile of a day's value.

    `grid` is one model's rows of the table `exceedances_grid`. `is_upper` is false for low
    extremes.
    """
    figure, [panels], width = map_pairs(canvas, 1)
    level, probability = grid[["level", "probability"]].iloc[0]
    side, probability = ("above", probability) if is_upper else ("below", 1 - probability)
    titles = {
        "chance": canvas.labels.titled(f"Share of days {side} {level:g}"),
        "quantile": canvas.labels.titled(f"{100 * probability:g}% quantile of a day"),
    }
    for panel, (column, title), colours in zip(
        panels, titles.items(), ["OrRd", "viridis"], strict=True
    ):
        cells = grid.set_index(["y", "x"])[column]
        norm = Normalize(0, cells.max() + 1e-9) if column == "chance" else None
        draw_values(canvas, panel, width, None, colours, cells, norm)
        panel.set_title(title)
    return figure


def plot_relative_scores(ratios: pd.DataFrame, variants: Mapping[str, SkewTVariant]) -> Figure:
    """Plot each model's Brier score over the Gaussian model's, at three levels.

    `ratios` is one period's table `relative_scores`. Bars are paired 95% confidence intervals.
    """
    ratios = ratios[(ratios["method"] != GAUSSIAN.name) | (len(variants) == 1)]
    names = ratios["method"].unique()
    figure = new_figure(0.17 * len(names) + 1)
    panels = figure.subplots(1, 3, sharey=True)
    for panel, score in zip(panels, ["brier_level", "brier95", "brier99"], strict=True):
        rows = ratios[ratios["score"] == score]
        heights, reach = np.arange(len(rows)), 1.96 * rows["se"]
        panel.axvline(1, color="0.5", linewidth=0.7)
        panel.errorbar(rows["ratio"], heights, xerr=reach, fmt="o", color=COLOURS[0], linewidth=0.8)
        panel.set_ylim(len(rows) - 0.5, -0.5)
        panel.grid(axis="y", color="0.92", linewidth=0.6)
        panel.set_title(f"At {SCORE_NAMES[score]}")
    panels[0].set_yticks(range(len(names)), [variants[name].label for name in names])
    panels[1].set_xlabel("Brier score over the Gaussian model's")
    return figure
