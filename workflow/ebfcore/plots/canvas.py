"""A base map on which values at sites are drawn."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import Collection, LineCollection, PathCollection
from matplotlib.colors import Colormap, Normalize
from matplotlib.path import Path

from ebfcore.data.dataset import Dataset
from ebfcore.data.source import Labels
from ebfcore.io.outlines import land_in_view, lines_in_view

# With more sites, outlines of dots would hide their colour, and a PDF of shapes would be huge.
_CROWDED = 2000
_CLOSEST_ZOOM = 0.1
_CORNERS = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5], [-0.5, -0.5]])


def _grid_cell(coordinates: np.ndarray) -> np.ndarray | None:
    """The width and height of a cell if the sites fill much of a regular grid, else None."""
    lines = [np.unique(axis.round(5)) for axis in coordinates.T]
    if min(map(len, lines)) < 3 or len(lines[0]) * len(lines[1]) > 5 * len(coordinates):
        return None
    steps = [np.diff(line) for line in lines]
    cell = np.array([np.median(step) for step in steps])
    even = all(step.min() > 0.9 * size for step, size in zip(steps, cell, strict=True))
    return cell if even else None


def _polygon_rings(shape: shapely.Geometry, near: float | None, detail: float) -> list[np.ndarray]:
    """The (vertex, 2) rings of a polygon or multipolygon, simplified to the tolerance `detail`.

    Given a longitude `near`, each ring is moved by whole turns of 360° to lie closest to it.
    """
    parts = shapely.get_parts(shapely.normalize(shape.simplify(detail)))
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(parts)]
    if near is None:
        return rings
    return [ring + np.array([360 * np.round((near - ring[0, 0]) / 360), 0]) for ring in rings]


def _path(rings: list[np.ndarray]) -> Path:
    return Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))


def _site_areas(data: Dataset, shapes: Mapping[str, str]) -> list[list[np.ndarray]] | None:
    """The (vertex, 2) rings that outline each site's polygon or grid cell; None for points.

    `shapes` has polygons as WKT by site id, or is empty.
    """
    if shapes:
        detail = np.ptp(data.coordinates, axis=0).max() / 2000
        return [
            _polygon_rings(shapely.from_wkt(shapes[site]), x if data.geographic else None, detail)
            for site, x in zip(data.site, data.coordinates[:, 0], strict=True)
        ]
    cell = _grid_cell(data.coordinates)
    return None if cell is None else [[point + _CORNERS * cell] for point in data.coordinates]


class Canvas:
    """The extent, aspect, outlines and site shapes that all maps of one data set share.

    `shapes` has the sites' polygons as WKT, by id. Without them, sites on a regular grid are drawn
    as cells, and others as dots. `outlines` is the path of a file of borders to draw, in place of
    the built-in ones.
    """

    def __init__(
        self, data: Dataset, shapes: Mapping[str, str] | None = None, outlines: str | None = None
    ) -> None:
        self.points = data.coordinates
        self.geographic = data.geographic
        self.labels = Labels(data.unit)
        self._crs = data.crs
        self.areas = _site_areas(data, shapes or {})
        extent = np.vstack([self.points, *(ring for area in self.areas or () for ring in area)])
        low, high = extent.min(axis=0), extent.max(axis=0)
        latitude = np.clip((low[1] + high[1]) / 2, -80, 80)
        self.aspect = 1 / np.cos(np.radians(latitude)) if data.geographic else 1.0
        # Sites along a line still get a map with some breadth.
        span = high - low
        margin = np.maximum(0.05 * span.max(), (0.3 * span.max() - span) / 2)
        self.low, self.high = low - margin, high + margin
        self.outlines = lines_in_view((*self.low, *self.high), data.geographic, data.crs, outlines)

    @property
    def height_over_width(self) -> float:
        """The map's height over its width, as drawn."""
        width, height = self.high - self.low
        return float(self.aspect * height / width)

    @cached_property
    def _paths(self) -> list[Path]:
        """A matplotlib path for each site's polygon or cell."""
        return list(map(_path, self.areas or ()))

    @cached_property
    def land(self) -> Path | None:
        """The outline of the land, for clipping; None if it is unknown or the sites are at sea."""
        land = land_in_view((*self.low, *self.high), self.points, self.geographic, self._crs)
        rings = [] if land is None else _polygon_rings(land, None, 0)
        return _path(rings) if rings else None

    def draw(
        self,
        panel: Axes,
        values: np.ndarray,
        colours: str | Colormap,
        norm: Normalize,
        width: float,
        on_top: np.ndarray | None = None,
    ) -> Collection:
        """Colour each site by its value, on a framed panel that is about `width` inches wide.

        `colours` is a colour map or its name. Where dots overlap, those with the highest `on_top`
        show. Returns the layer, for a colour bar.
        """
        layer: Collection
        crowded = len(values) > _CROWDED
        if self.areas is None:
            area = (72 * width) ** 2 * self.height_over_width / len(values)
            size, edge = (1.5 * area, 0) if crowded else (min(0.3 * area, 60), 0.2)
            order = slice(None) if on_top is None else on_top.argsort(kind="stable")
            (x, y), values = self.points[order].T, values[order]
            layer = panel.scatter(
                x, y, size, values, cmap=colours, norm=norm, linewidths=edge, edgecolors="0.4"
            )
        else:
            layer = PathCollection(
                self._paths,
                array=values,
                cmap=colours,
                norm=norm,
                edgecolors="face",
                linewidths=0.3,
            )
            panel.add_collection(layer)
        layer.set_rasterized(crowded)
        self.frame(panel)
        return layer

    def frame(self, panel: Axes) -> None:
        """Draw the outlines on a panel, and set its limits, aspect and ticks to the map's."""
        panel.add_collection(LineCollection(self.outlines, colors="0.25", linewidths=0.35))
        panel.set(xlim=(self.low[0], self.high[0]), ylim=(self.low[1], self.high[1]))
        panel.set_aspect(self.aspect)
        panel.spines[:].set(visible=True, color="0.6")
        panel.tick_params(length=2, color="0.6", labelsize=6.5, labelcolor="0.3")
        panel.locator_params(nbins=4, steps=[1, 2, 5, 10])
        if self.geographic:
            panel.xaxis.set_major_formatter(lambda x, _: _degree_label((x + 180) % 360 - 180, "EW"))
            panel.yaxis.set_major_formatter(lambda y, _: _degree_label(y, "NS"))
        else:
            panel.ticklabel_format(style="plain", useOffset=False)

    def zoom(self, panel: Axes, sites: np.ndarray) -> None:
        """Narrow a framed panel to the `sites` (indices or a mask), and keep its shape."""
        whole, points = self.high - self.low, self.points[sites]
        half = whole / 2 * np.clip(1.3 * (np.ptp(points, axis=0) / whole).max(), _CLOSEST_ZOOM, 1)
        middle = (points.min(axis=0) + points.max(axis=0)) / 2
        x, y = middle.clip(self.low + half, self.high - half)
        panel.set(xlim=(x - half[0], x + half[0]), ylim=(y - half[1], y + half[1]))


def _degree_label(angle: float, sides: str) -> str:
    """A tick label such as 5°W. `sides` has the letters for positive and negative, as in "EW"."""
    side = "" if abs(angle) in (0, 180) else sides[int(angle < 0)]
    return f"{abs(angle):g}°{side}"
