import warnings

import numpy as np
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from ebfcore.plots.style import house_style, new_figure, panel_grid, save_figure


def test_the_mark_of_simulated_data_is_clear_of_a_legend_at_the_top(tmp_path):
    figure = Figure(layout="constrained")
    figure.subplots().plot([0, 1], label="Observed")
    legend = figure.legend(loc="outside upper right")
    overlaps = []

    def note_overlap(event):
        mark = figure.texts[-1].get_window_extent(event.renderer)
        overlaps.append(mark.overlaps(legend.get_window_extent(event.renderer)))

    figure.canvas.mpl_connect("draw_event", note_overlap)
    save_figure(figure, [tmp_path / "figure.png"], simulated=True)
    assert overlaps == [False]


def test_ticks_and_labels_are_inside_the_file_and_clear_of_other_panels(tmp_path):
    boxes = []

    def note_boxes(event):
        boxes[:] = [figure.bbox.frozen(), *(one.get_tightbbox(event.renderer) for one in panels)]

    with house_style():
        figure, panels = panel_grid(4, 2, 1.5)
        for power, panel in enumerate(panels):
            panel.plot([0, 1], [0, 30**power])
            panel.set(xlabel="Across", ylabel="Up\nand further up")
        figure.canvas.mpl_connect("draw_event", note_boxes)
        save_figure(figure, [tmp_path / "figure.png"])
    whole, *parts = boxes
    np.testing.assert_array_equal(Bbox.union(boxes).extents, whole.extents)
    assert [part.count_overlaps(parts) for part in parts] == [1] * 4


def test_a_figure_with_no_panels_is_saved_without_a_warning(tmp_path):
    figure = new_figure(0.4)
    figure.text(0, 0.5, "Nothing to show.")
    with warnings.catch_warnings(action="error"):
        save_figure(figure, [tmp_path / "figure.png"])
