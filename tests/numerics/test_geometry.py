import numpy as np
import pyproj

from ebfcore.numerics import geometry


def test_great_circle_distances_match_proj(rng):
    a, b = rng.uniform([-180, -90], [360, 90], (2, 30, 2))
    radius = 1000 * geometry.EARTH_RADIUS_KM
    metres = pyproj.Geod(a=radius, b=radius).inv(*a.T, *b.T)[2]
    np.testing.assert_allclose(np.diag(geometry.distances(a, b, True)), metres / 1000, rtol=1e-9)


def test_four_knots_sit_at_the_centres_of_a_squares_quarters(rng):
    grid = np.stack(np.meshgrid(np.arange(10), np.arange(10)), axis=-1).reshape(-1, 2)
    knots = geometry.space_filling_knots(geometry.distances(grid, grid), 4, rng)
    np.testing.assert_array_equal(grid[knots], [[2, 2], [7, 2], [2, 7], [7, 7]])


def test_the_tangent_plane_keeps_distances_and_directions_across_the_date_line(rng):
    lon_lat = rng.uniform([177, 58], [183, 62], (30, 2))
    plane = geometry.on_tangent_plane(lon_lat, lon_lat)
    on_sphere = geometry.distances(lon_lat, lon_lat, great_circle=True)
    np.testing.assert_allclose(geometry.distances(plane, plane), on_sphere, rtol=1e-3)
    assert np.corrcoef(plane.T, lon_lat.T).diagonal(2).min() > 0.99
