"""Model checks, loadings and traces."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ebfcore.plots.curves import period_title
from ebfcore.plots.style import (
    METHOD_STYLES,
    MODEL_COLOUR,
    new_figure,
    panel_grid,
    shade,
    shortened,
)
from ebfcore.scoring.goodness_of_fit import GroupMaxima


def plot_chains(traces: Mapping[str, np.ndarray]) -> Figure:
    """Draw a trace plot for each title's (chain, draw) array, with a colour for each chain."""
    figure, panels = panel_grid(len(traces), 2 if len(traces) <= 6 else 3, 1.35, sharex=True)
    for panel, (title, draws) in zip(panels, traces.items(), strict=True):
        panel.plot(draws.T, linewidth=0.45, alpha=0.8)
        panel.set_title(title, parse_math=False)
    figure.supxlabel("Draw; a colour for each chain", fontsize="medium")
    return figure


def plot_dependence_checks(
    by_distance: pd.DataFrame, groups: Sequence[GroupMaxima], shown: tuple[float, str]
) -> Figure:
    """Plot fitted and empirical extremal coefficients by distance, and QQ plots of group maxima.

    `by_distance` is from `coefficients_by_distance`. `shown` is the factor and the unit by which to
    show its distances.
    """
    figure, (first, *others) = panel_grid(1 + len(groups), 3, 2.2)
    factor, unit = shown
    distance = factor * by_distance["mean", "distance"]
    for name, colour in {"empirical": "0.25", "fitted": MODEL_COLOUR}.items():
        first.plot(distance, by_distance["mean", name], color=colour, label=name)
        shade(first, distance, by_distance["low", name], by_distance["high", name], colour)
    first.set(
        xlabel=f"Distance ({unit})", ylabel="Extremal coefficient", ylim=(1, 2.03), title="Pairs"
    )
    first.legend(loc="lower right")
    for panel, group in zip(others, groups, strict=True):
        low, median, high = group.simulated
        shade(panel, median, low, high, MODEL_COLOUR)
        panel.plot(median, median, color=MODEL_COLOUR, linewidth=0.8)
        panel.plot(median, group.observed, "o", color="0.25", markersize=2.5)
        panel.set(xlabel="Simulated maximum", ylabel="Observed maximum")
        panel.set_title(shortened(group.name, 30), parse_math=False)
    return figure


def plot_pit(pit: pd.DataFrame) -> Figure:
    """Plot histograms of the probability integral transform, by period (rows) and method.

    `pit` has the `share` of the held-out values in each equal bin, in order.
    """
    methods = [method for method in METHOD_STYLES if method in set(pit["method"]) - {"independent"}]
    periods = pit["period"].unique()
    figure = new_figure(1.5 * len(periods) + 0.4)
    panels = figure.subplots(len(periods), len(methods), sharex=True, sharey=True, squeeze=False)
    for period, row in zip(periods, panels, strict=True):
        row[0].set_ylabel(f"{period_title(period)}\nDensity".strip())
        for method, panel in zip(methods, row, strict=True):
            shares = pit.loc[(pit["period"] == period) & (pit["method"] == method), "share"]
            edges = np.linspace(0, 1, len(shares) + 1)
            style = METHOD_STYLES[method]
            panel.stairs(shares * len(shares), edges, fill=True, color=style["color"])
            panel.axhline(1, color="0.2", linestyle="--", linewidth=0.8)
            panel.set(title=style["label"], xticks=[0, 0.5, 1])
    figure.supxlabel("PIT: predicted probability below the held-out value", fontsize="medium")
    return figure


def plot_loadings(loadings: pd.DataFrame, trends: pd.DataFrame) -> Figure:
    """Plot each basis function's yearly loadings, with credible intervals and a linear trend.

    The arguments are one period's rows of the tables `loadings` and `loading_trends`.
    """
    figure, panels = panel_grid(len(trends), 2, 1.25, sharex=True, sharey=True)
    for panel, trend in zip(panels, trends.to_dict("records"), strict=True):
        series = loadings[loadings["component"] == trend["component"]]
        years = series["time"]
        panel.vlines(years, series["lower"], series["upper"], color=MODEL_COLOUR, alpha=0.4)
        panel.plot(years, series["mean"], "o", color=MODEL_COLOUR, markersize=2.2)
        line = series["mean"].mean() + trend["per_decade"] * (years - years.mean()) / 10
        panel.plot(years, line, color="0.2", linewidth=0.9)
        panel.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        title = "EBF {component}: {per_decade:+.2f} a decade ({lower:+.2f} to {upper:+.2f})"
        panel.set_title(title.format(**trend))
    figure.supylabel("Loading, \N{GREEK SMALL LETTER ALPHA} log A", fontsize="medium")
    return figure
