from matplotlib.figure import Figure

from ebfcore.plots.style import save_figure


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
