"""The figure that the skew-t and binary models share."""

import pandas as pd
from matplotlib.figure import Figure

from ebfcore.plots.style import COLOURS, new_figure


def plot_dependence(curve: pd.DataFrame, shown: tuple[float, str], label: str) -> Figure:
    """A curve's `mean` by `distance`, in the band from `lower` to `upper`."""
    curve, unit = curve.assign(distance=shown[0] * curve["distance"]), shown[1]
    figure = new_figure(2.5, 4.6)
    panel = figure.subplots()
    panel.fill_between(
        curve["distance"], curve["lower"], curve["upper"], color=COLOURS[0], alpha=0.2, linewidth=0
    )
    panel.plot(curve["distance"], curve["mean"], color=COLOURS[0])
    panel.set(xlabel=f"Distance ({unit})", ylabel=label, xlim=0, ylim=(0, 1))
    return figure
