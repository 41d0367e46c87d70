"""Maps of return levels, trends and thresholds."""

import textwrap
from collections.abc import Mapping
from typing import cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.colorbar import Colorbar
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


def _colour_bar(panel: Axes, layer: Collection, extend: str = "neither") -> Colorbar:
    """Add a colour bar for `layer` to the right of a panel. `extend` says which ends get arrows."""
    return panel.figure.colorbar(
        layer, cax=panel.inset_axes((1.04, 0.05, 0.05, 0.9)), extend=extend
    )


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
    is_hidden = between is None or (values is not None and canvas.areas is not None)
    shown = np.concatenate(
        [part for part in (values, None if is_hidden else between) if part is not None]
    )
    norm = norm or value_norm(shown)
    lowest, highest = cast(float, norm.vmin), cast(float, norm.vmax)
    layer: Collection
    if between is not None and not is_hidden:
        behind = between.clip(lower=lowest).unstack()
        layer = panel.pcolormesh(*_regular_mesh(behind), cmap=colours, norm=norm, rasterized=True)
        if canvas.land:
            layer.set_clip_path(canvas.land, panel.transData)
    if values is None:
        canvas.frame(panel)
    else:
        layer = canvas.draw(
            panel, values.clip(lowest, highest), colours, norm, width * (1 if is_hidden else 0.5)
        )
    if (shown < lowest).any():
        extend = "both" if (shown > highest).any() else "min"
    else:
        extend = "max" if (shown > highest).any() else "neither"
    bar = _colour_bar(panel, layer, extend)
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
    if levels["return_period"].nunique() > 3:
        levels = levels[
            levels["return_period"].isin(nearest_periods(levels["return_period"], (10, 100, 1000)))
        ]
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
        layer = canvas.draw(
            right, table["chance_positive"].to_numpy(), "PuOr_r", Normalize(0, 1), width
        )
        _colour_bar(right, layer)
        left.set_title(title)
        right.set_title("Probability that it is positive")
    return figure


def change_rows(
    changes: pd.DataFrame, sites: np.ndarray, labels: Labels
) -> dict[str, pd.DataFrame]:
    """Split one comparison of the table `changes` into a titled table for each quantity to map.

    Rows follow the ids `sites`. Where changes are given in percent, the location is left out.
    """
    names = {
        "location": labels.titled("Location"),
        "log_scale": "Log scale",
        "level10": labels.titled("10-year level"),
    }
    if (changes["quantity"] == "level10_percent").any():
        names = {"log_scale": "Log scale", "level10_percent": "10-year level (%)"}
    start, end = changes[["start", "end"]].iloc[0]
    return {
        f"{label}, {end} less {start}": changes[changes["quantity"] == name]
        .set_index("site")
        .reindex(sites)
        for name, label in names.items()
    }


def trend_rows(
    parameters: pd.DataFrame, changes: pd.DataFrame, sites: np.ndarray, labels: Labels
) -> dict[str, pd.DataFrame]:
    """Titled tables for `plot_changes`: trends of location and log scale, and the 10-year change.

    `parameters` has rows of the table `margins`, and `changes` those of one comparison. Where
    changes are given in percent, the location is left out.
    """
    names = {
        "location_trend": labels.titled("Location") + ", per decade",
        "log_scale_trend": "Log scale, per decade",
    }
    if (changes["quantity"] == "level10_percent").any():
        del names["location_trend"]
    rows = {label: parameters[parameters["parameter"] == name] for name, label in names.items()}
    return rows | dict([change_rows(changes, sites, labels).popitem()])
