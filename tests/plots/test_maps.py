import numpy as np
import pandas as pd
import pytest

from ebfcore.dependence.basis import Basis, by_contribution
from ebfcore.numerics.distributions.max_stable import gaussian_kernel_basis
from ebfcore.numerics.geometry import distances
from ebfcore.plots.canvas import Canvas
from ebfcore.plots.levels import change_scale
from ebfcore.plots.maps import plot_basis, plot_dominant_functions
from tests.helpers import make_dataset

HOUSTON, THE_GULF = (-95.4, 29.8), (-95.0, 27.5)


def canvas_of(*points, **system):
    return Canvas(make_dataset(np.zeros((1, len(points))), np.array(points), **system))


def test_a_network_on_land_is_not_painted_over_the_sea():
    land = canvas_of((-97.5, 26), (-94, 30.2), (-99, 31), HOUSTON, geographic=True).land
    assert land.contains_points([HOUSTON, THE_GULF]).tolist() == [True, False]


def test_a_network_at_sea_or_nowhere_is_painted_whole():
    assert canvas_of(THE_GULF, (-92, 26), (-90, 27), HOUSTON, geographic=True).land is None
    assert canvas_of((0, 0), (1, 0), (0, 1), (2, 2)).land is None


@pytest.mark.parametrize("sign", [1, -1])
def test_changes_of_one_sign_take_middling_colours_and_noise_stays_pale(sign):
    def shares(mean, error):
        table = pd.DataFrame({"mean": mean, "lower": mean - error, "upper": mean + error})
        colours, norm = change_scale(table)
        return colours, norm(mean)

    colours, clear = shares(sign * np.linspace(20, 24, 30), 5)
    assert colours != "RdBu_r"
    assert 0.2 < clear.min() < clear.max() < 0.8
    colours, noise = shares(sign * np.linspace(0.1, 1, 30), 5)
    assert colours == "RdBu_r"
    assert np.abs(noise - 0.5).max() <= 0.1 + 1e-9


def test_of_many_functions_the_largest_are_shown_where_they_act(rng):
    points = 100 * rng.random((300, 2))
    values = 0.8 * gaussian_kernel_basis(distances(points, points[:40]), 4)
    basis = Basis("ebf", 0.5, 0.0, by_contribution(values))
    canvas = Canvas(make_dataset(rng.random((12, 300)), points))
    panels = [panel for panel in plot_basis(canvas, basis).axes if panel.get_title()]
    assert len(panels) == 6
    for panel, column in zip(panels, basis.values.T, strict=False):
        (left, right), peak = panel.get_xlim(), points[column.argmax()]
        assert left < peak[0] < right < left + 80
        np.testing.assert_array_equal(panel.collections[0].get_array(), np.sort(column))
    [regions] = plot_dominant_functions(canvas, basis).axes
    assert regions.texts
    for label in regions.texts:
        site = distances(np.array([label.get_position()]), points).argmin()
        assert label.get_text() == str(1 + basis.values[site].argmax())
