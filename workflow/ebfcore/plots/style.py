"""One look for all figures."""

import io
from collections.abc import Iterable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ebfcore.whole_files import writing

PAGE_WIDTH = 7.2
# Okabe and Ito's colours. Markers tell methods apart in grey too.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7")
METHOD_STYLES: dict[str, dict[str, Any]] = {
    "ebf": {"label": "EBF", "color": "#0072B2", "marker": "o"},
    "gkf": {"label": "GKF", "color": "#D55E00", "marker": "s"},
    "ebf_calibrated": {"label": "EBF calibrated", "color": "#56B4E9", "marker": "^"},
    "ebf_kriged": {"label": "EBF kriged", "color": "#009E73", "marker": "D"},
    "kriging": {"label": "Kriging", "color": "#CC79A7", "linestyle": "--"},
    "independent": {"label": "Independent", "color": "#777777", "linestyle": ":"},
    "smith_pairwise": {"label": "Smith", "color": "#CC79A7", "linestyle": "--"},
    "brown_resnick_pairwise": {"label": "Brown-Resnick", "color": "#009E73", "linestyle": "-"},
    "schlather_pairwise": {"label": "Schlather", "color": "#E69F00", "linestyle": "-."},
    "gev": {"label": "GEV", "color": "#0072B2", "linestyle": "-"},
    "probit": {"label": "Probit", "color": "#D55E00", "linestyle": "--"},
    "logistic": {"label": "Logistic", "color": "#009E73", "linestyle": "-."},
}

_STYLE = {
    "font.size": 8.5,
    "axes.titlesize": 9,
    "figure.titlesize": 10,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,
}


def method_label(method: str) -> str:
    return str(METHOD_STYLES.get(method, {}).get("label", method))


def house_style() -> AbstractContextManager[None]:
    return matplotlib.rc_context(_STYLE)  # type: ignore[arg-type]


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """Lets a notebook show the figure without pyplot."""
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110, bbox_inches="tight")
        return image.getvalue()


def new_figure(height: float, width: float = PAGE_WIDTH) -> Figure:
    return _Figure(figsize=(width, height), layout="constrained")


def panel_grid(
    n_panels: int, n_columns: int, row_height: float, width: float = PAGE_WIDTH, **sharing: Any
) -> tuple[Figure, list[Axes]]:
    """A figure with this many panels, filled row by row."""
    n_columns = min(n_columns, n_panels)
    n_rows = -(-n_panels // n_columns)
    figure = new_figure(n_rows * row_height + 0.25, width)
    panels = list(figure.subplots(n_rows, n_columns, squeeze=False, **sharing).flat)
    for spare in panels[n_panels:]:
        spare.remove()
    for lowest in panels[n_panels - n_columns : n_panels]:
        lowest.tick_params(labelbottom=True)
    return figure, panels[:n_panels]


def save_figure(figure: Figure, paths: Iterable[str | Path], simulated: bool = False) -> None:
    if simulated:
        figure.text(1, 1, "Simulated data", ha="right", va="bottom", color="0.35", style="italic")
    for path in paths:
        # Without a date, the same figure gives the same bytes.
        metadata = {"CreationDate": None} if Path(path).suffix == ".pdf" else None
        with writing(path) as unfinished:
            figure.savefig(
                unfinished, dpi=200, bbox_inches="tight", pad_inches=0.05, metadata=metadata
            )
