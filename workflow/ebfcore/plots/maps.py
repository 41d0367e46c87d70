"""Maps of basis functions and of extremal coefficients."""

import textwrap
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import TABLEAU_COLORS, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from ebfcore.dependence.basis import Basis, match_components
from ebfcore.numerics import geometry
from ebfcore.plots.canvas import Canvas
from ebfcore.plots.style import PAGE_WIDTH, new_figure, panel_grid

BASIS_COLOURS = "YlGnBu"
COEFFICIENT_COLOURS = "magma"
_TITLE_WIDTH = 1.7
_LEAST_DOMINANT = 0.15
_NEGLIGIBLE = 0.1
_MOST_NUMBERED, _LABEL_INCHES = 20, 0.22
# Grey is kept for sites that are in no region.
_REGION_COLOURS = [name for name in TABLEAU_COLORS if name != "tab:gray"]


def map_grid(
    canvas: Canvas, n_maps: int, n_columns: int | None = None, alike: bool = True
) -> tuple[Figure, list[Axes], float]:
    """An empty figure sized for `n_maps` maps, its panels, and the width of one in inches.

    By default, wide maps go two to a row, and others three. Those `alike` share their axes.
    """
    usual = 2 if canvas.height_over_width < 0.55 or n_maps == 4 else 3
    n_columns = min(n_columns or usual, n_maps)
    width = min((PAGE_WIDTH - 1.1) / n_columns, 3.2 / canvas.height_over_width)
    row_height = width * canvas.height_over_width + 0.3
    # A tall map is narrower than its title.
    whole = min(n_columns * max(width, _TITLE_WIDTH) + 1.1, PAGE_WIDTH)
    figure, panels = panel_grid(n_maps, n_columns, row_height, whole, sharex=alike, sharey=alike)
    return figure, panels, width


class _ColourScale(NamedTuple):
    """A colour bar's label and colour map. It is symmetric if `signed`, and else starts at zero."""

    label: str
    colours: str
    signed: bool = False


FUNCTION_SCALE = _ColourScale("Value of the function", BASIS_COLOURS)
COMPONENT_SCALE = _ColourScale("Eigenvector", "RdBu_r", signed=True)


def draw_maps(
    canvas: Canvas,
    panels: list[Axes],
    width: float,
    maps: Mapping[str, np.ndarray],
    scale: _ColourScale,
) -> None:
    """Draw each of `maps`, a title and a value for each site, on its panel, with one colour bar.

    `width` is that of one panel, in inches.
    """
    top = max(np.abs(values).max() for values in maps.values()) + 1e-9
    norm = Normalize(-top if scale.signed else 0, top)
    for panel, (title, values) in zip(panels, maps.items(), strict=True):
        layer = canvas.draw(panel, values, scale.colours, norm, width, np.abs(values))
        panel.set_title(title)
    panels[0].figure.colorbar(layer, ax=panels, label=scale.label, shrink=0.8, aspect=25)


def _function_maps(
    canvas: Canvas,
    values: np.ndarray,
    titles: list[str],
    n_columns: int | None = None,
    scale: _ColourScale = FUNCTION_SCALE,
    zoomed: bool = False,
) -> Figure:
    """A figure with a titled map of each column of (site, function) `values`, on one scale.

    A `zoomed` map shows only the area where its values are not negligible.
    """
    figure, panels, width = map_grid(canvas, len(titles), n_columns, not zoomed)
    draw_maps(canvas, panels, width, dict(zip(titles, values.T, strict=True)), scale)
    for panel, column in zip(panels if zoomed else [], values.T, strict=False):
        canvas.zoom(panel, column >= _NEGLIGIBLE * column.max())
    return figure


def plot_basis(canvas: Canvas, basis: Basis, n_shown: int | None = None) -> Figure:
    """Map the first `n_shown` basis functions, each titled with its contribution."""
    n_shown = n_shown or basis.n_shown
    titles = [
        f"{basis.method.upper()} {number}, contribution {share:.1%}"
        for number, share in enumerate(basis.contributions[:n_shown], 1)
    ]
    # Each of many functions is a speck on the whole map.
    zoomed = basis.n_shown < basis.n_functions
    return _function_maps(canvas, basis.values[:, :n_shown], titles, zoomed=zoomed)


def _colours_apart(points: np.ndarray, regions: list[np.ndarray]) -> np.ndarray:
    """Each site's number from 1 among `_REGION_COLOURS`, or 0 if it is in none of the `regions`.

    Colours repeat, so each region takes the one whose earlier uses are farthest away.
    """
    colours = np.zeros(len(points))
    nearest_use = np.full((len(_REGION_COLOURS), len(points)), np.inf)
    for sites in regions:
        chosen = nearest_use[:, sites].min(axis=1).argmax()
        colours[sites] = 1 + chosen
        apart = np.linalg.norm(points - points[sites].mean(axis=0), axis=1)
        nearest_use[chosen] = np.minimum(nearest_use[chosen], apart)
    return colours


def plot_dominant_functions(canvas: Canvas, basis: Basis) -> Figure:
    """Colour each site by the function that is largest there, and number the first such regions.

    Sites that no function explains much of are grey.
    """
    is_explained = basis.values.max(axis=1) >= _LEAST_DOMINANT
    dominant = np.where(is_explained, 1 + basis.values.argmax(axis=1), 0)
    regions = {
        number: np.flatnonzero(dominant == number) for number in np.unique(dominant[is_explained])
    }
    width = min(PAGE_WIDTH - 0.5, 4.2 / canvas.height_over_width)
    inches = canvas.points * [1, canvas.aspect] * width / (canvas.high - canvas.low)[0]
    figure = new_figure(width * canvas.height_over_width + 0.5, max(width + 0.5, 3.5))
    panel = figure.subplots()
    palette = ListedColormap(["0.88", *_REGION_COLOURS])
    colours = _colours_apart(inches, list(regions.values()))
    canvas.draw(
        panel, colours, palette, Normalize(-0.5, palette.N - 0.5), 0.7 * width, is_explained
    )
    numbered: list[int] = []
    for number, sites in list(regions.items())[:_MOST_NUMBERED]:
        centre = sites[geometry.farthest_points(inches[sites], 1)[0]]
        if (np.linalg.norm(inches[numbered] - inches[centre], axis=1) > _LABEL_INCHES).all():
            x, y = canvas.points[centre]
            label = panel.text(x, y, str(number), ha="center", va="center", weight="bold")
            label.set_path_effects([withStroke(linewidth=2, foreground="white")])
            numbered.append(centre)
    panel.set_title("The largest function at each site")
    return figure


def plot_stability(canvas: Canvas, deviations: np.ndarray, correlations: np.ndarray) -> Figure:
    """Map each basis function's bootstrap standard deviation, from (site, function) `deviations`.

    The titles give `correlations`: each function's median correlation with its bootstrap refits.
    """
    titles = [f"EBF {number}, correlation {r:.2f}" for number, r in enumerate(correlations, 1)]
    return _function_maps(
        canvas, deviations, titles, scale=_ColourScale("Standard deviation over resamples", "OrRd")
    )


def plot_principal_components(
    canvas: Canvas, basis: Basis, vectors: np.ndarray, shares: np.ndarray
) -> Figure:
    """Map the leading basis functions above as many principal components.

    `vectors` are the (site, component) eigenvectors, and `shares` their shares of the variance.
    """
    count = len(shares)
    figure, panels, width = map_grid(canvas, 2 * count, count)
    functions = {
        f"EBF {k + 1} ({basis.contributions[k]:.0%})": basis.values[:, k] for k in range(count)
    }
    components = {f"PC {k + 1} ({shares[k]:.0%})": vectors[:, k] for k in range(count)}
    draw_maps(canvas, panels[:count], width, functions, _ColourScale("Function", BASIS_COLOURS))
    draw_maps(canvas, panels[count:], width, components, COMPONENT_SCALE)
    return figure


def plot_recovery(canvas: Canvas, truth: Basis, fitted: Basis) -> Figure:
    """Map the true basis functions of simulated data above the fitted ones that match them best."""
    true_index, fitted_index = match_components(fitted.values, truth.values)
    values = np.hstack([truth.values[:, true_index], fitted.values[:, fitted_index]])
    titles = [f"True {index + 1} ({truth.contributions[index]:.0%})" for index in true_index]
    titles += [f"EBF {index + 1} ({fitted.contributions[index]:.0%})" for index in fitted_index]
    return _function_maps(canvas, values, titles, len(true_index))


def plot_coefficient_maps(
    canvas: Canvas, basis: Basis, places: Mapping[str, tuple[float, float]]
) -> Figure:
    """Map the fitted extremal coefficient between every site and the one nearest to each place.

    `places` has coordinates by name, in the system of the canvas.
    """
    points = np.array(list(places.values()))
    nearest = geometry.distances(points, canvas.points, canvas.geographic).argmin(axis=1)
    figure, panels, width = map_grid(
        canvas, len(places), 2 if canvas.height_over_width < 1.4 else 4
    )
    maps = basis.extremal_coefficients(nearest)
    for panel, name, point, values in zip(panels, places, points, maps, strict=True):
        layer = canvas.draw(panel, values, COEFFICIENT_COLOURS, Normalize(1, 2), width, -values)
        panel.plot(*point, "*", markersize=11, color="#0072B2", markeredgecolor="white", mew=0.7)
        panel.set_title(textwrap.fill(name, max(int(15 * width), 12)), parse_math=False)
    label = "Extremal coefficient\n(1: always hit together, 2: independent)"
    figure.colorbar(layer, ax=panels, label=label, shrink=0.7, aspect=30)
    return figure
