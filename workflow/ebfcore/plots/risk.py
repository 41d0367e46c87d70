"""Joint risk, its check against the record, its regions, and the greatest storms."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ebfcore.plots.canvas import Canvas
from ebfcore.plots.levels import at_few_periods
from ebfcore.plots.maps import map_grid
from ebfcore.plots.style import Styles, new_figure, panel_grid, shade, shortened, with_legend
from ebfcore.risk.joint import REPORTED_MODEL
from ebfcore.risk.storms.record import Storms

_MOST_NAMED = 15
_STYLES: Styles = {
    "adaptive": {"label": "The answer", "color": "#D55E00", "linewidth": 1.8},
    "ebf": {"label": "Max-stable model", "color": "#0072B2", "linestyle": "-."},
    "gaussian": {"label": "Gaussian copula", "color": "#009E73", "linestyle": "--"},
    "independent": {"label": "Independent sites", "color": "#777777", "linestyle": ":"},
}
_REPORTED_COLOUR = _STYLES[REPORTED_MODEL]["color"]
_LOWEST_PROBABILITY = 1e-4
_AXIS_LABELS = {
    "probability": "Annual probability of k or more",
    "rate": "Storms a year with k or more",
}


def plot_regions(canvas: Canvas, regions: Mapping[str, np.ndarray]) -> Figure:
    """Outline and colour each region's sites, given as indices by name. Up to 15 are named."""
    width = min(5.2, 3.6 / canvas.height_over_width)
    figure = new_figure(width * canvas.height_over_width + 0.3, width + 2)
    panel = figure.subplots()
    size = np.clip(4000 / len(canvas.points), 0.5, 12)
    dots: Any = partial(panel.scatter, linewidths=0, rasterized=True)
    dots(*canvas.points.T, s=size, c="0.75", label="Other sites")
    margin = 0.012 * np.ptp(canvas.points, axis=0).max()
    for number, (name, sites) in enumerate(regions.items()):
        colour, points = colormaps["Dark2"](number % 7), canvas.points[sites]
        label = f"{shortened(name, 24)} ({len(sites):,})" if number < _MOST_NAMED else None
        dots(*points.T, s=1.5 * size, color=colour, marker="os^"[number // 7 % 3], label=label)
        hull = shapely.MultiPoint(points).convex_hull.buffer(margin)
        panel.plot(*hull.exterior.xy, color=colour, linewidth=0.9)
    canvas.frame(panel)
    legend = figure.legend(loc="outside right upper", title="Region (sites)")
    for handle in legend.legend_handles:
        handle.set_sizes([20])  # type: ignore[union-attr]
    return figure


def plot_greatest_storms(canvas: Canvas, storms: Storms, return_periods: np.ndarray) -> Figure:
    """Map the (storm, site) `return_periods` of a few `storms`. A site with none is left empty."""
    figure, panels, width = map_grid(canvas, len(return_periods))
    dates = storms.dates()
    if len(storms.member):
        dates = list(map("{}, member {}".format, dates, storms.member))
    for panel, date, values in zip(panels, dates, return_periods, strict=True):
        layer = canvas.draw(panel, values.clip(max=1e6), "YlOrRd", LogNorm(1, 500), width)
        panel.set_title(date)
    label, ticks = "Return period at the site (years)", [1, 2, 5, 10, 20, 50, 100, 200, 500]
    figure.colorbar(
        layer, ax=panels, label=label, ticks=ticks, format="%g", shrink=0.8, aspect=25, extend="max"
    )
    return figure


def _panels(table: pd.DataFrame, ylabel: str) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    """A figure with an empty panel for each region and return period, each paired with its rows.

    It has at most the first three regions and the last, and three return periods.
    """
    regions = table["region"].unique()
    table = table[table["region"].isin([*regions[:3], regions[-1]])]
    table = at_few_periods(table, (10, 25, 100))
    groups = table.groupby(["region", "return_period"], sort=False)
    n_columns = 3 if table["return_period"].nunique() % 3 == 0 else 2
    # The legend and the labels take their room from the panels.
    height = 2.1 + 0.9 / -(-groups.ngroups // n_columns)
    figure, panels = panel_grid(groups.ngroups, n_columns, height, sharey=True)
    top = 1.5 * np.nanmax(table[["upper", "observed"]], initial=1)
    for panel, ((region, years), _) in zip(panels, groups, strict=True):
        panel.set(yscale="log", ylim=(_LOWEST_PROBABILITY, top))
        panel.minorticks_off()
        panel.yaxis.set_major_formatter("{x:g}")
        panel.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        panel.set_title(
            f"{shortened(region.strip('()'), 30)}\n{years:g}-year level", parse_math=False
        )
    figure.supxlabel("Number of sites that exceed their level, k", fontsize="medium")
    figure.supylabel(ylabel, fontsize="medium")
    return figure, [(panel, rows) for panel, (_, rows) in zip(panels, groups, strict=True)]


def _with_legend(figure: Figure, interval: str) -> Figure:
    """The figure with its legend, in which the first entry also names its `interval`."""
    first = figure.axes[0].lines[0]
    first.set_label(f"{first.get_label()}, with {interval}")
    return with_legend(figure, figure.axes[0])


def plot_joint_risk(risk: pd.DataFrame) -> Figure:
    """Plot each model's annual probability of exceedances at k or more sites.

    The record has gaps and is ranked, so only `plot_risk_check` can be set beside it.

    `risk` is one period's rows of the table `joint_risk`. Each of the first few regions and return
    periods has a panel. For those of `storm_risk`, it plots the yearly rate.
    """
    column = "rate" if "rate" in risk else "probability"
    figure, panels = _panels(risk, _AXIS_LABELS[column])
    for panel, rows in panels:
        for model, style in _STYLES.items():
            # Probabilities that rest on fewer than about ten simulated years are not drawn.
            curve = rows[(rows["model"] == model) & (rows[column] > 3 * rows["se"])]
            marker = "_" if len(curve) == 1 else ""
            panel.plot(curve["k"], curve[column], **style, marker=marker)
        quoted = rows[rows["model"] == REPORTED_MODEL]
        shade(panel, quoted["k"], quoted["lower"].clip(1e-9), quoted["upper"], _REPORTED_COLOUR)
    return _with_legend(figure, "95% confidence interval")


def plot_risk_check(check: pd.DataFrame, by_storm: bool = False) -> Figure:
    """Plot observed against simulated shares of years with exceedances at k or more sites.

    `check` is one period's rows of the table `joint_risk_check`. Bars hold 95% of the records
    simulated from `adaptive`. Rows of `storm_risk_check` that count `by_storm` are yearly rates.
    """
    # A record of twelve years or fewer has no 25-year level.
    check = check[check.groupby("return_period")["expected"].transform("max") > 0]
    label = _AXIS_LABELS["rate"] if by_storm else "Share of years with k or more"
    figure, panels = _panels(check, label)
    for panel, rows in panels:
        for model, style in _STYLES.items():
            if len(curve := rows[rows["model"] == model]):
                panel.plot(curve["k"], curve["expected"].clip(1e-9), **style)
        quoted = rows[rows["model"] == REPORTED_MODEL]
        ends = quoted["lower"].clip(1e-9), quoted["upper"]
        panel.vlines(quoted["k"], *ends, color=_REPORTED_COLOUR, alpha=0.3, linewidth=6)
        seen = quoted[quoted["observed"] > 0]
        panel.plot(seen["k"], seen["observed"], "o", color="0.1", ms=3, label="Observed", zorder=3)
    return _with_legend(figure, "95% of its records")
