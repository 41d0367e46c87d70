"""Laying out a finished figure, without the work that matplotlib would repeat."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator
from matplotlib.transforms import Bbox, ScaledTranslation


class _TickRoom(Artist):
    """Stands in for an axis during the layout. It reaches as far beyond the panel as that does."""

    def __init__(self, panel: Bbox, axis: Bbox) -> None:
        super().__init__()
        self._panel = panel
        self._overhang = np.subtract(Bbox.union([panel, axis]).extents, panel.extents)
        self.set_clip_on(False)

    def get_window_extent(self, renderer: Any = None) -> Bbox:
        return Bbox.from_extents(*self._panel.extents + self._overhang)


def _settle(axis: Axis, renderer: Any) -> Artist:
    """Fix an axis's ticks and its label's distance from the panel, and return its stand-in."""
    panel, label = axis.axes, axis.label
    if not isinstance(axis.get_major_locator(), FixedLocator):
        low, high = sorted(axis.get_view_interval())
        slack = 1e-10 * (high - low)
        in_view = [x for x in axis.get_majorticklocs() if low - slack <= x <= high + slack]
        axis.set_major_locator(FixedLocator(in_view))
    if not label.get_text():
        axis.set_label_coords(0.5, 0.5)
    room = axis.get_tightbbox(renderer, for_layout_only=True) or panel.bbox
    place = label.get_transform().transform(label.get_position())
    anchor = panel.transAxes.inverted().transform(place).clip(0, 1)
    right, up = (place - panel.transAxes.transform(anchor)) / renderer.dpi
    offset = ScaledTranslation(right, up, panel.figure.dpi_scale_trans)
    axis.set_label_coords(anchor[0], anchor[1], panel.transAxes + offset)
    return panel.add_artist(_TickRoom(panel.bbox, room))


def lay_out(figure: Figure, renderer: Any) -> Bbox:
    """Place a figure's panels for good, and return the box around all that it shows, in inches.

    Most of the time goes into finding and measuring ticks. The layout engine would do that twice,
    and each format again, so here it is done once.
    """
    panels = [part for panel in figure.axes for part in (panel, *panel.child_axes) if part.axison]
    axes = [axis for panel in panels for axis in (panel.xaxis, panel.yaxis)]
    for axis in axes:
        # An inner map's ticks have no labels.
        if axis.axes.get_aspect() != "auto" and not axis.majorTicks[0].label1.get_visible():
            axis.set_visible(bool(axis.get_label_text()))
    stand_ins = [_settle(axis, renderer) for axis in axes if axis.get_visible()]
    for panel in panels:
        panel.spines[:].set_in_layout(False)
        panel.set_axis_off()
    if panels and (engine := figure.get_layout_engine()):
        engine.execute(figure)
    figure.set_layout_engine(None)
    for panel in figure.axes:
        panel.apply_aspect()
    # Legends would otherwise follow the edge of the saved box.
    for legend in figure.legends:
        anchor = legend.get_bbox_to_anchor().transformed(figure.transFigure.inverted())
        legend.set_bbox_to_anchor(anchor, figure.transFigure)
    # The layout leaves out a label's length.
    labels = [axis.label.get_window_extent(renderer) for axis in axes if axis.get_label_text()]
    labels = [label.transformed(figure.dpi_scale_trans.inverted()) for label in labels]
    box = Bbox.union([figure.get_tightbbox(renderer), *labels])
    for stand_in in stand_ins:
        stand_in.remove()
    for panel in panels:
        panel.set_axis_on()
    return box
