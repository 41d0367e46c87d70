"""Maps of return levels, trends and thresholds."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from ebfcore.data.source import Labels
from ebfcore.levels.summaries import nearest_periods
from ebfcore.plots.canvas import Canvas
from ebfcore.plots.style import PAGE_WIDTH, panel_grid

LEVEL_COLOURS = "viridis"
_SKEWED = 8


def map_pairs(canvas: Canvas, n_rows: int) -> tuple[Figure, np.ndarray, float]:
    """An empty figure for two columns of maps, with room for a colour bar beside each.

    Returns the figure, its (row, 2) panels, and the width of one map in inches.
    """
    width = min(PAGE_WIDTH / 2 - 1.05, 2.7 / canvas.height_over_width)
    height = width * canvas.height_over_width + 0.35
    figure, panels = panel_grid(2 * n_rows, 2, height, 2 * width + 2.1, sharex=True, sharey=True)
    return figure, np.reshape(np.array(panels, dtype=object), (-1, 2)), width


def at_few_periods(table: pd.DataFrame, wanted: Sequence[int]) -> pd.DataFrame:
    """A table or, if it has more return periods than are `wanted`, its rows at the nearest."""
    periods = table["return_period"]
    if periods.nunique() <= len(wanted):
        return table
    return table[periods.isin(nearest_periods(periods, wanted))]


def value_norm(values: np.ndarray) -> Normalize:
    """A colour scale for `values`: linear, or logarithmic if a few would dwarf the rest."""
    low, median, high = np.nanquantile(values, [0, 0.5, 1])
    if 0 < _SKEWED * median < high and -low < _SKEWED * median:
        return LogNorm(max(low, median / _SKEWED), high)
    return Normalize(low, high)


def _regular_mesh(cells: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Evenly spaced x and y, and the (y, x) values, of a table with y as index and x as columns.

    Where the grid has a break, rows and columns of NaN are put back.
    """
    lines = []
    places = []
    for axis in (cells.columns.to_numpy(float), cells.index.to_numpy(float)):
        places.append(np.round((axis - axis[0]) / np.diff(axis).min(initial=np.inf)).astype(int))
        lines.append(np.linspace(axis[0], axis[-1], places[-1][-1] + 1))
    values = np.full((len(lines[1]), len(lines[0])), np.nan)
    values[np.ix_(places[1], places[0])] = cells
    return lines[0], lines[1], values


def draw_values(
    canvas: Canvas,
    panel: Axes,
    width: float,
    values: np.ndarray | None,
    colours: str = LEVEL_COLOURS,
    between: pd.Series | None = None,
    norm: Normalize | None = None,
) -> None:
    """Map one value for each site on a panel that is about `width` inches wide, with a colour bar.

    Parameters
    ----------
    values
        In the order of the canvas's sites, or None to draw only `between`.
    between
        Values on a grid, indexed by y and x, to draw behind the sites. They are left out if the
        sites are drawn as polygons or cells.
    norm
        The colour scale; by default the `value_norm` of all that is shown.
    """
    if values is not None and canvas.areas is not None:
        between = None
    shown = np.concatenate([part for part in (values, between) if part is not None])
    norm = norm or value_norm(shown)
    lowest, highest = cast(float, norm.vmin), cast(float, norm.vmax)
    layer: Collection
    if between is not None:
        behind = between.clip(lower=lowest).unstack()
        layer = panel.pcolormesh(*_regular_mesh(behind), cmap=colours, norm=norm, rasterized=True)
        if canvas.land:
            layer.set_clip_path(canvas.land, panel.transData)
    if values is None:
        canvas.frame(panel)
    else:
        room = width if between is None else width / 2
        layer = canvas.draw(panel, values.clip(lowest, highest), colours, norm, room)
    arrows = [["neither", "max"], ["min", "both"]]
    extend = arrows[int((shown < lowest).any())][int((shown > highest).any())]
    bar = panel.figure.colorbar(layer, cax=panel.inset_axes((1.04, 0.05, 0.05, 0.9)), extend=extend)
    if isinstance(norm, LogNorm):
        few_decades = highest < 300 * lowest
        bar.set_ticks(LogLocator(subs=(1, 2, 5) if few_decades else (1,)))
        bar.ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
        bar.ax.yaxis.set_minor_formatter(NullFormatter())


def plot_return_levels(
    canvas: Canvas,
    levels: pd.DataFrame,
    grid: pd.DataFrame,
    in_percent: bool = False,
) -> Figure:
    """Map the design level, or else the estimate, beside its interval's width, in the last year.

    Of more than three return periods, it has those nearest to 10, 100 and 1,000 years.

    `levels` and `grid` are one period's rows of the tables `return_levels` and
    `return_levels_grid`; `grid` may be empty. With `in_percent`, the sites' widths are in percent
    of their levels.
    """
    time = levels["time"].max()
    when = f" in {time}" if levels["time"].nunique() > 1 else ""
    levels, grid = (
        t[t["time"] == time].assign(width=lambda t: t["upper"] - t["lower"]) for t in (levels, grid)
    )
    if in_percent:
        levels["width"] *= 100 / levels["mean"].abs().where(levels["mean"] != 0)
    levels = at_few_periods(levels, (10, 100, 1000))
    shown, name = ("predictive", "design level") if "predictive" in levels else ("mean", "level")
    of_width = Labels("%") if in_percent else canvas.labels
    figure, panels, width = map_pairs(canvas, levels["return_period"].nunique())
    for row, (years, at_sites) in zip(panels, levels.groupby("return_period"), strict=True):
        cells = grid[grid["return_period"] == years].set_index(["y", "x"])
        titles = [
            canvas.labels.titled(f"{years:g}-year {name}{when}"),
            of_width.titled("Width of the 95% interval"),
        ]
        for panel, title, column, colours in zip(
            row, titles, [shown, "width"], [LEVEL_COLOURS, "OrRd"], strict=True
        ):
            between = cells[column] if len(cells) else None
            draw_values(canvas, panel, width, at_sites[column].to_numpy(), colours, between)
            panel.set_title(textwrap.fill(title, int(14 * (width + 0.6))))
    return figure


def change_scale(table: pd.DataFrame) -> tuple[str, Normalize]:
    """The colour map and scale for changes, from their `mean`, `lower` and `upper`.

    It is symmetric about zero, unless all sites change clearly in one direction. It ignores a few
    huge changes, and is never narrower than the median interval, lest noise look like a pattern.
    """
    error = (table["upper"] - table["lower"]).median() / 2
    least, middle, usual, largest = np.nanquantile(table["mean"].abs(), [0, 0.5, 0.95, 1]) + 1e-12
    # A few huge values would leave all the others white.
    top = usual if largest > 2 * usual else largest
    if table["mean"].min() * table["mean"].max() <= 0 or not middle > error / 2:
        return "RdBu_r", Normalize(-np.fmax(top, error), np.fmax(top, error))
    low, high = max(min(least, middle - error), 0), max(top, middle + error)
    return (
        ("Reds", Normalize(low, high))
        if table["mean"].max() > 0
        else ("Blues_r", Normalize(-high, -low))
    )


def plot_changes(canvas: Canvas, rows: Mapping[str, pd.DataFrame]) -> Figure:
    """Map each change (`mean`) beside the probability that it is positive (`chance_positive`).

    `rows` has a table for each title, with a row for each of the canvas's sites, in order.
    """
    figure, panels, width = map_pairs(canvas, len(rows))
    for (left, right), (title, table) in zip(panels, rows.items(), strict=True):
        colours, norm = change_scale(table)
        draw_values(canvas, left, width, table["mean"].to_numpy(), colours, norm=norm)
        chances = table["chance_positive"].to_numpy()
        draw_values(canvas, right, width, chances, "PuOr_r", norm=Normalize(0, 1))
        left.set_title(title)
        right.set_title("Probability that it is positive")
    return figure


def change_rows(
    changes: pd.DataFrame, margins: pd.DataFrame, sites: np.ndarray, labels: Labels
) -> dict[str, pd.DataFrame]:
    """Titled tables for `plot_changes`, of the location, the log scale and the 10-year level.

    `changes` has one comparison's rows of that table. Within a period, the first two are shown as
    their trends in `margins`. Where changes are given in percent, the location is left out.
    """
    against, start, end = changes[["against", "start", "end"]].iloc[0]
    names = {
        "location": labels.titled("Location"),
        "log_scale": "Log scale",
        "level10": labels.titled("10-year level"),
    }
    if (changes["quantity"] == "level10_percent").any():
        names = {"log_scale": "Log scale", "level10_percent": "10-year level (%)"}
    found = {}
    for name, label in names.items():
        if against == "start" and not name.startswith("level"):
            found[f"{label}, per decade"] = margins[margins["parameter"] == f"{name}_trend"]
        else:
            rows = changes[changes["quantity"] == name]
            found[f"{label}, {end} less {start}"] = rows.set_index("site").reindex(sites)
    return found
