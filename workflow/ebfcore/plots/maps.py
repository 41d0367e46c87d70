"""Maps of basis functions and of extremal coefficients."""

from collections.abc import Mapping

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ebfcore import geometry
from ebfcore.dependence.basis import Basis, match_components
from ebfcore.plots.canvas import Canvas
from ebfcore.plots.style import PAGE_WIDTH, new_figure

BASIS_COLOURS = "YlGnBu"
COEFFICIENT_COLOURS = "viridis_r"


def _map_grid(canvas: Canvas, n_maps: int, n_columns: int) -> tuple[Figure, list, float]:
    """A figure with `n_maps` panels, and the width of one in inches."""
    n_columns = min(n_columns, n_maps)
    n_rows = -(-n_maps // n_columns)
    width = min((PAGE_WIDTH - 1.1) / n_columns, 3.2 / canvas.height_over_width)
    height = n_rows * (width * canvas.height_over_width + 0.3) + 0.25
    figure = new_figure(height, n_columns * width + 1.1)
    panels = list(figure.subplots(n_rows, n_columns, squeeze=False).flat)
    for index, panel in enumerate(panels):
        panel.tick_params(labelleft=index % n_columns == 0, labelbottom=index + n_columns >= n_maps)
        if index >= n_maps:
            panel.remove()
    return figure, panels[:n_maps], width


def _function_maps(canvas: Canvas, values: np.ndarray, titles: list[str], n_columns: int) -> Figure:
    figure, panels, width = _map_grid(canvas, len(titles), n_columns)
    norm = Normalize(0, np.ceil(values.max() * 10 - 1e-9) / 10)
    for panel, function, title in zip(panels, values.T, titles, strict=True):
        layer = canvas.draw(panel, function, BASIS_COLOURS, norm, width)
        panel.set_title(title)
    figure.colorbar(layer, ax=panels, label="Value of the function", shrink=0.7, aspect=28)
    return figure


def plot_basis(canvas: Canvas, basis: Basis, n_shown: int | None = None) -> Figure:
    """The leading functions, on one colour scale, each with its contribution."""
    titles = [
        f"{basis.method.upper()} {number}, contribution {share:.1%}"
        for number, share in enumerate(basis.contributions[:n_shown], 1)
    ]
    n_columns = 2 if canvas.height_over_width < 0.55 or len(titles) == 4 else 3
    return _function_maps(canvas, basis.values[:, :n_shown], titles, n_columns)


def plot_recovery(canvas: Canvas, truth: Basis, fitted: Basis) -> Figure:
    """True functions above the fitted ones that match them best."""
    true_index, fitted_index = match_components(fitted.values, truth.values)
    values = np.hstack([truth.values[:, true_index], fitted.values[:, fitted_index]])
    titles = [f"True {index + 1} ({truth.contributions[index]:.0%})" for index in true_index]
    titles += [f"EBF {index + 1} ({fitted.contributions[index]:.0%})" for index in fitted_index]
    return _function_maps(canvas, values, titles, len(true_index))


def plot_coefficient_maps(
    canvas: Canvas, basis: Basis, places: Mapping[str, tuple[float, float]]
) -> Figure:
    """The model's coefficient between every site and the site nearest to each named place."""
    points = np.array(list(places.values()))
    nearest = geometry.distances(points, canvas.points, canvas.geographic).argmin(axis=1)
    figure, panels, width = _map_grid(canvas, len(places), 2)
    maps = basis.extremal_coefficients(nearest)
    for panel, name, point, values in zip(panels, places, points, maps, strict=True):
        layer = canvas.draw(panel, values, COEFFICIENT_COLOURS, Normalize(1, 2), width)
        panel.plot(*point, "*", markersize=11, color="#D7191C", markeredgecolor="white", mew=0.7)
        panel.set_title(name)
    label = "Extremal coefficient (1: always hit together, 2: independent)"
    figure.colorbar(layer, ax=panels, label=label, shrink=0.7, aspect=30)
    return figure
