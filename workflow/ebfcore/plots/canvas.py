"""A base map on which values at sites are drawn."""

import geopandas
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection, PolyCollection
from matplotlib.colors import Normalize

from ebfcore.dataset import Dataset
from ebfcore.resources import asset

_CORNERS = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])


def grid_cell(coordinates: np.ndarray) -> np.ndarray | None:
    """The width and height of a cell if the sites fill much of a regular grid, else None."""
    lines = [np.unique(axis.round(6)) for axis in coordinates.T]
    if min(map(len, lines)) < 3 or len(lines[0]) * len(lines[1]) > 5 * len(coordinates):
        return None
    steps = [np.diff(line) for line in lines]
    cell = np.array([np.median(step) for step in steps])
    even = all(step.min() > 0.9 * size for step, size in zip(steps, cell, strict=True))
    return cell if even else None


class Canvas:
    """The extent, aspect, outlines and site shapes that all maps of one data set share."""

    def __init__(self, data: Dataset) -> None:
        self.points, self.geographic = data.coordinates, data.geographic
        self.cell = grid_cell(self.points)
        low, high = self.points.min(axis=0), self.points.max(axis=0)
        self.aspect = 1 / np.cos(np.radians((low[1] + high[1]) / 2)) if data.geographic else 1.0
        margin = 0.05 * (high - low).max() + (0 if self.cell is None else self.cell / 2)
        self.low, self.high = low - margin, high + margin
        self.outlines = None
        if data.geographic:
            view = (*self.low, *self.high)
            self.outlines = geopandas.read_file(asset("us_states.geojson"), bbox=view).boundary

    @property
    def height_over_width(self) -> float:
        width, height = self.high - self.low
        return float(self.aspect * height / width)

    def draw(
        self, panel: Axes, values: np.ndarray, colours: str, norm: Normalize, width: float
    ) -> Collection:
        """Colour the sites on a panel that is about `width` inches wide."""
        layer: Collection
        if self.cell is None:
            area = (72 * width) ** 2 * self.height_over_width / len(values)
            size = min(0.3 * area, 60)
            x, y = self.points.T
            layer = panel.scatter(
                x, y, size, values, cmap=colours, norm=norm, linewidths=0.2, edgecolors="0.4"
            )
        else:
            cells = self.points[:, None] + _CORNERS * self.cell
            layer = PolyCollection(
                list(cells),
                array=values,
                cmap=colours,
                norm=norm,
                edgecolors="face",
                linewidths=0.3,
            )
            panel.add_collection(layer)
        if self.outlines is not None and len(self.outlines):
            self.outlines.plot(ax=panel, color="0.25", linewidth=0.35, aspect=None)
        panel.set(xlim=(self.low[0], self.high[0]), ylim=(self.low[1], self.high[1]))
        panel.set(aspect=self.aspect, xlabel="", ylabel="")
        panel.spines[:].set(visible=True, color="0.6")
        panel.tick_params(length=2, color="0.6", labelsize=6.5, labelcolor="0.3")
        panel.locator_params(nbins=4, steps=[1, 2, 5, 10])
        if self.geographic:
            panel.xaxis.set_major_formatter(lambda x, _: _degrees((x + 180) % 360 - 180, "EW"))
            panel.yaxis.set_major_formatter(lambda y, _: _degrees(y, "NS"))
        return layer


def _degrees(angle: float, sides: str) -> str:
    side = "" if abs(angle) in (0, 180) else sides[int(angle < 0)]
    return f"{abs(angle):g}°{side}"
