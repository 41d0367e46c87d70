"""The data behind the report's clickable map."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from ebfcore.data.dataset import Dataset
from ebfcore.data.ranks import to_uniform
from ebfcore.dependence.basis import Basis
from ebfcore.numerics.geometry import farthest_points
from ebfcore.plots.canvas import Canvas
from ebfcore.plots.maps import COEFFICIENT_COLOURS

_LONGER_SIDE = 1000
_MOST_SITES = 4000


def colour_ramp() -> list[str]:
    return [to_hex(colour) for colour in colormaps[COEFFICIENT_COLOURS](np.linspace(0, 1, 64))]


def explorer_data(canvas: Canvas, data: Dataset, basis: Basis) -> dict[str, Any]:
    """SVG paths, and what the page needs to work out a site's coefficients by itself.

    That grows with the number of sites, where a stored matrix would grow with its square.
    """
    stretch = np.array([1, canvas.aspect])
    scale = _LONGER_SIDE / ((canvas.high - canvas.low) * stretch).max() * stretch
    width, height = (canvas.high - canvas.low) * scale

    def to_page(points: np.ndarray) -> np.ndarray:
        return (points - [canvas.low[0], canvas.high[1]]) * scale * [1, -1]

    def path(lines: list[np.ndarray]) -> str:
        return "".join(
            "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in to_page(line)) for line in lines
        )

    points, areas, values = canvas.points, canvas.areas, basis.values
    if len(points) > _MOST_SITES:
        shown = np.sort(farthest_points(data.euclidean_points(), _MOST_SITES))
        data, points, areas, values = data.at_sites(shown), points[shown], None, values[shown]
    # Tied values part at random, or shared zeros would pass for dependence.
    jitter = 1e-6 * np.random.default_rng(0).random(data.values.shape)
    uniform = to_uniform(to_uniform(data.values) + jitter).T.round(4)
    return {
        "size": [round(width), round(height)],
        "outlines": path(canvas.outlines),
        "areas": [path(rings) for rings in areas] if areas else None,
        "points": to_page(points).round(1).tolist(),
        "radius": round(min(13, 0.3 * np.sqrt(width * height / len(data.site))), 1),
        "sites": data.site.tolist(),
        "alpha": basis.alpha,
        "basis": values.round(5).tolist(),
        "ranks": np.nan_to_num(uniform).tolist(),
        "first": int(values[:, 0].argmax()),
    }
