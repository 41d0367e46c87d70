"""Figures 3.1 to 3.7 of the dissertation."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from ebfcore.data.dataset import Dataset
from ebfcore.plots.style import PAGE_WIDTH, panel_grid
from ebfcore.related.binary.plots import LINK_STYLES, draw_roc

_SCHEMES = {"cluster": "Cluster sample", "random": "Simple random sample"}


def plot_censuses(censuses: Mapping[str, Dataset]) -> Figure:
    """Map the occupied cells of each gridded census, under its title."""
    figure, panels = panel_grid(len(censuses), 3, PAGE_WIDTH / len(censuses) - 0.2, sharey=True)
    for panel, (title, census) in zip(panels, censuses.items(), strict=True):
        cells = pd.Series(census.values[0], list(census.coordinates.T[::-1])).unstack()
        colours = ListedColormap(["0.94", "#00441B"])
        panel.pcolormesh(cells.columns, cells.index, cells, cmap=colours, rasterized=True)
        panel.set(title=f"{title}: {census.values.mean():.1%} occupied", aspect=1)
    return figure


def _panels_by_setting(
    table: pd.DataFrame, title: str
) -> tuple[Figure, Iterator[tuple[Axes, pd.DataFrame]]]:
    """A figure with a panel for each sampling scheme and size, and each panel with its rows."""
    figure, panels = panel_grid(4, 2, 2.6, 6.0, sharex=True, sharey=True)
    groups = table.groupby(["sample", "n"])
    for panel, (scheme, size) in zip(panels, groups.groups, strict=True):
        panel.set_title(f"{_SCHEMES[scheme]}, n = {size}")
    figure.suptitle(title)
    return figure, zip(panels, (rows for _, rows in groups), strict=True)


def _loess(x: np.ndarray, y: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Smooth `y` against `x` by local linear regression (loess), evaluated `at` other points.

    With few replicates, the span widens so that every one of them has some weight.
    """
    apart = np.abs(x - at[:, None])
    span = 1.2 * np.quantile(apart, min(max(0.75, 20 / len(x)), 1), axis=1, keepdims=True) + 1e-12
    roots = (1 - (apart / span).clip(max=1) ** 3) ** 1.5
    design = roots[..., None] * np.stack(np.broadcast_arrays(1, x - at[:, None]), axis=2)
    return np.asarray((np.linalg.pinv(design)[:, 0] * roots * y).sum(axis=1))


def plot_auroc_by_rarity(scores: pd.DataFrame, title: str) -> Figure:
    """Plot each replicate's AUROC against its prevalence, with a loess curve for each link.

    There is a panel for each sampling scheme and size.
    """
    figure, settings = _panels_by_setting(scores[scores["score"] == "auroc"], title)
    for panel, of_setting in settings:
        for method, rows in of_setting.groupby("method", sort=False):
            rarity, area = rows[["rarity", "value"]].to_numpy().T
            at = np.linspace(rarity.min(), rarity.max(), 40)
            panel.plot(
                rarity, area, "o", color=LINK_STYLES[method]["color"], alpha=0.4, markersize=2.5
            )
            panel.plot(at, _loess(rarity, area, at).clip(max=1), **LINK_STYLES[method])
        panel.set(xlabel="Share of cells occupied", ylabel="AUROC")
        panel.xaxis.set_major_formatter(lambda share, _: f"{100 * share:.3g}%")
        panel.locator_params(nbins=5)
        panel.label_outer()
    panel.legend(loc="lower right")
    return figure


def plot_mean_roc(curves: pd.DataFrame, title: str) -> Figure:
    """Plot each link's ROC curve, averaged over replicates, for each sampling scheme and size."""
    figure, settings = _panels_by_setting(curves, title)
    for panel, of_setting in settings:
        draw_roc(panel, of_setting)
        panel.label_outer()
    panel.legend(loc="lower right")
    return figure
