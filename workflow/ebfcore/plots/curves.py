"""Errors and scores against the number of basis functions."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from ebfcore.plots.style import METHOD_STYLES, PAGE_WIDTH, Styles, new_figure, with_legend
from ebfcore.scoring.selection import CALIBRATED_COVERAGE

SCORE_LABELS = {
    "mad": "MAD (unit Fréchet scale)",
    "crps": "CRPS (unit Fréchet scale)",
    "mad_data": "MAD (data units)",
    "crps_data": "CRPS (data units)",
    "quantile95_data": "95% quantile score",
    "exceedance10": "Share exceeding the\n10-year level",
    "pairwise_log": "Pairwise log score",
    "coefficient_mse": "Mean squared error of\nthe coefficients",
    "coverage90": "Coverage of 90% intervals",
}


def period_title(period: str) -> str:
    """A panel title such as "Future period", or an empty one for the period `all`."""
    return "" if period == "all" else f"{period[:1].upper()}{period[1:]} period"


def _panels(table: pd.DataFrame, heights: Sequence[float]) -> tuple[Figure, np.ndarray]:
    """A figure, and its empty (row, period) panels with the table's values of L along the bottom.

    `heights` are the rows' heights in inches.
    """
    periods = table["period"].unique()
    sizes = np.sort(table["L"].unique())
    figure = new_figure(sum(heights) + 0.4, min(PAGE_WIDTH, 4.6 * len(periods)))
    panels = figure.subplots(
        len(heights), len(periods), sharex=True, sharey="row", squeeze=False, height_ratios=heights
    )
    # Skip ticks that would run into the one before.
    ticks = sizes[np.diff(sizes, prepend=-np.inf) > 0.04 * np.ptp(sizes)]
    for period, column in zip(periods, panels.T, strict=True):
        column[0].set_title(period_title(period))
        column[-1].set(xlabel="Number of basis functions, L", xticks=ticks)
    for panel in panels.flat:
        panel.grid(axis="y", color="0.92", linewidth=0.6)
    return figure, panels


def _draw_methods(
    panel: Axes, rows: pd.DataFrame, column: str, styles: Styles = METHOD_STYLES
) -> None:
    """Plot `column` against L for each method in `rows`; as a level line if it has no marker."""
    for method, style in styles.items():
        curve = rows[rows["method"] == method].sort_values("L")
        if len(curve) and "marker" in style:
            panel.plot(curve["L"], curve[column], **style)
        elif len(curve):
            panel.axhline(curve[column].iloc[0], **style)


def _score_rows(table: pd.DataFrame, period: str, score: str) -> pd.DataFrame:
    """The rows of a table of scores for one period and one score."""
    return table[(table["period"] == period) & (table["score"] == score)]


def plot_fit_error(fit_error: pd.DataFrame) -> Figure:
    """Plot the table `fit_error`, the extremal coefficients' error against L, for each period."""
    figure, panels = _panels(fit_error, [2.5])
    for panel, (_, rows) in zip(panels[0], fit_error.groupby("period", sort=False), strict=True):
        _draw_methods(panel, rows, "mse")
        panel.set_yscale("log")
        panel.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        panel.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        panel.yaxis.set_minor_formatter(NullFormatter())
    panels[0, 0].set_ylabel("Mean squared error of the\nextremal coefficients (log scale)")
    if fit_error["method"].nunique() > 1:
        panels[0, -1].legend()
    return figure


def plot_scores(
    scores: pd.DataFrame, names: Sequence[str], styles: Styles = METHOD_STYLES
) -> Figure:
    """Plot the table `scores` against L: a row for each of `names`, and a column for each period.

    The baselines have no L, and are level lines. `styles` has matplotlib's keywords by method.
    """
    figure, panels = _panels(scores, [1.9] * len(names))
    for name, row in zip(names, panels, strict=True):
        row[0].set_ylabel(SCORE_LABELS[name])
        for period, panel in zip(scores["period"].unique(), row, strict=True):
            _draw_methods(panel, _score_rows(scores, period, name), "mean", styles)
            panel.autoscale()
            if name == "coverage90":
                panel.axhspan(*CALIBRATED_COVERAGE, color="0.92", linewidth=0, zorder=0)
            if name in ("coverage90", "exceedance10"):
                panel.yaxis.set_major_formatter(StrMethodFormatter("{x:.0%}"))
    return with_legend(figure, panels[0, 0])


def plot_mad_comparison(scores: pd.DataFrame, differences: pd.DataFrame) -> Figure:
    """Plot the MAD of EBF and GKF against L, above their difference with its confidence interval.

    `differences` has the `mean` and `se` of the differences, paired by year. Both methods do badly
    in the same years, so only that paired 95% interval can compare them.
    """
    scores, differences = (t[t["method"].isin(["ebf", "gkf"])] for t in (scores, differences))
    figure, panels = _panels(scores, [2.3, 1.4])
    for period, (above, below) in zip(scores["period"].unique(), panels.T, strict=True):
        _draw_methods(above, _score_rows(scores, period, "mad"), "mean")
        gap = _score_rows(differences, period, "mad")
        below.axhline(0, color="0.5", linewidth=0.7)
        below.errorbar(gap["L"], gap["mean"], 1.96 * gap["se"], fmt="o", color="0.2", linewidth=0.9)
    panels[0, 0].set_ylabel(SCORE_LABELS["mad"])
    panels[1, 0].set_ylabel("GKF less EBF\n(95% confidence\ninterval)")
    panels[0, -1].legend()
    figure.align_ylabels()
    return figure
