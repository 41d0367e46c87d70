"""Maps of return levels, trends and thresholds."""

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

from ebfcore.data.labels import NO_LABELS, Labels
from ebfcore.plots.canvas import Canvas
from ebfcore.plots.style import PAGE_WIDTH, panel_grid

LEVEL_COLOURS = "viridis"
_SKEWED = 8


def map_pairs(canvas: Canvas, n_rows: int) -> tuple[Figure, np.ndarray, float]:
    """Two columns of maps, with room for a colour bar beside each."""
    width = min(PAGE_WIDTH / 2 - 1.05, 2.7 / canvas.height_over_width)
    height = width * canvas.height_over_width + 0.35
    figure, panels = panel_grid(2 * n_rows, 2, height, 2 * width + 2.1, sharex=True, sharey=True)
    return figure, np.reshape(np.array(panels, dtype=object), (-1, 2)), width


def _colour_bar(panel: Axes, layer: Collection, extend: str = "neither") -> Colorbar:
    return panel.figure.colorbar(
        layer, cax=panel.inset_axes((1.04, 0.05, 0.05, 0.9)), extend=extend
    )


def value_norm(values: np.ndarray) -> Normalize:
    """Logarithmic if a few huge values would leave all the others one colour."""
    low, median, high = np.nanquantile(values, [0, 0.5, 1])
    if 0 < _SKEWED * median < high and -low < _SKEWED * median:
        return LogNorm(max(low, median / _SKEWED), high)
    return Normalize(low, high)


def _even_lines(cells: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """x, y and values, with empty rows and columns put back where the grid has a break."""
    lines, places = [], []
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
    """Map the sites' `values` on a panel, with a colour bar.

    `between` has values on a grid, indexed by y and x, to draw behind the points.
    """
    is_hidden = between is None or (values is not None and canvas.areas is not None)
    shown = np.concatenate(
        [own for own in (values, None if is_hidden else between) if own is not None]
    )
    norm = norm or value_norm(shown)
    lowest, highest = cast(float, norm.vmin), cast(float, norm.vmax)
    layer: Collection
    if between is not None and not is_hidden:
        behind = between.clip(lower=lowest).unstack()
        layer = panel.pcolormesh(*_even_lines(behind), cmap=colours, norm=norm, rasterized=True)
    if values is None:
        canvas.frame(panel)
    else:
        layer = canvas.draw(
            panel, values.clip(lowest, highest), colours, norm, width * (1 if is_hidden else 0.5)
        )
    beyond = (shown < lowest).any() + 2 * (shown > highest).any()
    bar = _colour_bar(panel, layer, ["neither", "min", "max", "both"][beyond])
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
    labels: Labels = NO_LABELS,
) -> Figure:
    """Estimates and interval widths in the last of the tables' times."""
    time = levels["time"].max()
    when = f" in {time}" if levels["time"].nunique() > 1 else ""
    levels, grid = (
        t[t["time"] == time].assign(width=lambda t: t["upper"] - t["lower"]) for t in (levels, grid)
    )
    if in_percent:
        levels["width"] *= 100 / levels["mean"].abs().where(levels["mean"] != 0)
    figure, panels, width = map_pairs(canvas, levels["return_period"].nunique())
    for row, (years, at_sites) in zip(panels, levels.groupby("return_period"), strict=True):
        cells = grid[grid["return_period"] == years].set_index(["y", "x"])
        titles = [
            labels.titled(f"{years:g}-year level{when}"),
            "Width of its 95% interval" + ", %" * in_percent,
        ]
        for panel, title, column, colours in zip(
            row, titles, ["mean", "width"], [LEVEL_COLOURS, "OrRd"], strict=True
        ):
            between = cells[column] if len(cells) else None
            draw_values(canvas, panel, width, at_sites[column].to_numpy(), colours, between)
            panel.set_title(title, parse_math=False)
    return figure


def change_limit(table: pd.DataFrame) -> float:
    """The end of the colour scale for changes, with their `mean`, `lower` and `upper`."""
    largest, usual = np.nanquantile(table["mean"].abs(), [1, 0.95]) + 1e-12
    # A few huge values would leave all the others white, and noise must not look like change.
    error = (table["upper"] - table["lower"]).median() / 2
    return float(np.fmax(usual if largest > 2 * usual else largest, error))


def plot_changes(canvas: Canvas, rows: Mapping[str, pd.DataFrame]) -> Figure:
    """Each titled table's `mean` beside its `chance_positive`."""
    figure, panels, width = map_pairs(canvas, len(rows))
    for (left, right), (title, table) in zip(panels, rows.items(), strict=True):
        mean, top = table["mean"].to_numpy(), change_limit(table)
        extend = "both" if np.nanmax(np.abs(mean)) > top else "neither"
        layer = canvas.draw(left, mean, "RdBu_r", Normalize(-top, top), width)
        _colour_bar(left, layer, extend)
        layer = canvas.draw(
            right, table["chance_positive"].to_numpy(), "PuOr_r", Normalize(0, 1), width
        )
        _colour_bar(right, layer)
        left.set_title(title)
        right.set_title("Chance that it is positive")
    return figure


def change_rows(changes: pd.DataFrame, sites: np.ndarray) -> dict[str, pd.DataFrame]:
    """One comparison in the table of changes, titled and in the order of `sites`."""
    names = {"location": "Location", "log_scale": "Log scale", "level10": "10-year level"}
    if (changes["quantity"] == "level10_percent").any():
        names = {"log_scale": "Log scale", "level10_percent": "10-year level, %"}
    start, end = changes[["start", "end"]].iloc[0]
    return {
        f"{label}, {end} less {start}": changes[changes["quantity"] == name]
        .set_index("site")
        .reindex(sites)
        for name, label in names.items()
    }


def trend_rows(
    parameters: pd.DataFrame, changes: pd.DataFrame, sites: np.ndarray
) -> dict[str, pd.DataFrame]:
    """The trends of location and log scale, and the change of the 10-year level."""
    names = {"location_trend": "Location, per decade", "log_scale_trend": "Log scale, per decade"}
    if (changes["quantity"] == "level10_percent").any():
        del names["location_trend"]
    rows = {label: parameters[parameters["parameter"] == name] for name, label in names.items()}
    return rows | dict([change_rows(changes, sites).popitem()])
