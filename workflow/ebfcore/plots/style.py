"""One look for all figures."""

import io
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ebfcore.plots.layout import lay_out
from ebfcore.runtime.whole_files import writing
from ebfcore.scoring.methods import METHODS

PAGE_WIDTH = 7.2
DPI = 200
# Okabe and Ito's colours. Markers tell methods apart in grey too.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7")
Styles = Mapping[str, Mapping[str, Any]]
METHOD_STYLES: Styles = {
    name: {"label": label, "color": colour, "marker" if fit or borrows else "linestyle": mark}
    for name, (label, colour, mark, fit, borrows, _) in METHODS.items()
}
MODEL_COLOUR = METHOD_STYLES["ebf"]["color"]

# Without a date, the same figure gives the same bytes. Harder compression would save few.
_SAVING: Styles = {
    ".pdf": {"metadata": {"CreationDate": None}},
    ".png": {"pil_kwargs": {"compress_level": 2}},
}
_STYLE = {
    "font.size": 8.5,
    "axes.titlesize": 9,
    "figure.titlesize": 10,
    # Left to itself, matplotlib measures every tick again to place each title.
    "axes.titley": 1.0,
    # Ticks are chosen before the layout, so panels start at about their final height.
    "figure.subplot.top": 0.96,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 3.5,
}


def house_style() -> AbstractContextManager[None]:
    """A context in which figures take the shared fonts and line widths."""
    return matplotlib.rc_context(_STYLE)  # type: ignore[arg-type]


class _Figure(Figure):
    """A matplotlib figure that notebooks can display without pyplot."""

    def _repr_png_(self) -> bytes:
        """The figure as PNG, which IPython asks for to display it."""
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110, bbox_inches="tight")
        return image.getvalue()


def shortened(text: str, length: int) -> str:
    """The text in at most so many characters, with an ellipsis if some were cut."""
    return text if len(text) <= length else f"{text[: length - 1].rstrip()}…"


def new_figure(height: float, width: float = PAGE_WIDTH) -> Figure:
    """An empty figure of this size in inches, with no need of pyplot."""
    return _Figure(figsize=(width, height), layout="constrained")


def panel_grid(
    n_panels: int, n_columns: int, row_height: float, width: float = PAGE_WIDTH, **sharing: Any
) -> tuple[Figure, list[Axes]]:
    """An empty figure and its `n_panels` panels, listed row by row.

    Sizes are in inches. `sharing` goes to `Figure.subplots`, such as `sharex=True`.
    """
    n_columns = min(n_columns, n_panels)
    n_rows = -(-n_panels // n_columns)
    figure = new_figure(n_rows * row_height + 0.25, width)
    panels = list(figure.subplots(n_rows, n_columns, squeeze=False, **sharing).flat)
    for spare in panels[n_panels:]:
        spare.remove()
    for lowest in panels[n_panels - n_columns : n_panels]:
        lowest.tick_params(labelbottom=True)
    return figure, panels[:n_panels]


def shade(panel: Axes, x: Any, low: Any, high: Any, colour: str) -> None:
    """Draw an interval as a pale band."""
    panel.fill_between(x, low, high, color=colour, alpha=0.16, linewidth=0)


def with_legend(figure: Figure, panel: Axes) -> Figure:
    """The figure, with one panel's legend above it."""
    figure.legend(*panel.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def save_figure(figure: Figure, paths: Iterable[str | Path], simulated: bool = False) -> None:
    """Save a figure to each path, atomically and in the format of its suffix.

    If `simulated`, it is first marked "Simulated data".
    """
    if simulated:
        figure.text(1, 1, "Simulated data", ha="right", va="bottom", color="0.35", style="italic")
    figure.set_dpi(DPI)
    box = lay_out(figure, FigureCanvasAgg(figure).get_renderer()).padded(0.05)
    for path in paths:
        with writing(path) as unfinished:
            figure.savefig(unfinished, dpi=DPI, bbox_inches=box, **_SAVING[Path(path).suffix])
