from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ebfcore.data.ranks import to_uniform
from ebfcore.dependence import smoothing
from ebfcore.dependence.coefficients import closest_pairs, estimate_coefficients
from ebfcore.dependence.estimators import f_madogram, madogram_to_coefficient
from ebfcore.numerics import geometry
from tests.helpers import make_dataset


def test_madogram_matches_spatialextremes(swiss, shared):
    reference = pd.read_csv(shared / "reference" / "swiss_fmadogram.csv")
    pairs = (reference["i"] - 1, reference["j"] - 1)
    nu, _ = f_madogram(*[to_uniform(swiss.values)] * 2)
    np.testing.assert_allclose(nu[pairs], reference["fmadogram"], atol=1e-10, rtol=0)
    truncated = reference["extcoeff_fmadogram"].clip(upper=2)
    found = madogram_to_coefficient(nu)[pairs]
    np.testing.assert_allclose(found, truncated, atol=1e-10, rtol=0)
    np.testing.assert_allclose(swiss.distances()[pairs], reference["distance"])


def test_madogram_uses_the_years_that_both_sites_have(rng):
    values = rng.normal(size=(30, 3))
    values[:15, 0] = values[15:, 1] = values[::4, 2] = np.nan
    uniform = stats.rankdata(values, axis=0, nan_policy="omit") / (np.isfinite(values).sum(0) + 1)
    nu, counts = f_madogram(*[to_uniform(values)] * 2)
    assert nu[0, 2] == pytest.approx(np.nanmean(np.abs(uniform[:, 0] - uniform[:, 2])) / 2)
    assert (counts[0, 2], counts[0, 1]) == (11, 0)
    assert np.isnan(nu[0, 1])


def test_smoothing_is_the_weighted_mean_over_distinct_pairs(rng):
    points = rng.random((6, 2))
    distance = geometry.distances(points, points)
    raw, counts = rng.random((6, 6)), rng.integers(0, 3, (6, 6))
    raw, counts = 1 + (raw + raw.T) / 2, counts * counts.T
    smoothed, _ = smoothing.smooth(np.where(counts > 0, raw, np.nan), counts, distance, 0.4)
    kernel = np.exp(-((distance / 0.4) ** 2))
    pairs = [(u, v) for u in range(6) for v in range(6) if u != v]
    weights = [kernel[1, u] * kernel[4, v] * counts[u, v] for u, v in pairs]
    assert smoothed[1, 4] == pytest.approx(np.average([raw[p] for p in pairs], weights=weights))


def test_cross_validated_smoothing_lowers_the_error(demo):
    data, truth = demo
    found = estimate_coefficients(data.between((1990, 2025)))
    errors = [
        ((x - truth.extremal_coefficients()) ** 2).mean() for x in (found.empirical, found.smoothed)
    ]
    assert errors[1] < errors[0]


def test_noisier_coefficients_get_a_wider_bandwidth(demo, rng):
    data, truth = demo
    noise, counts = rng.normal(size=(200, 200)), np.ones((200, 200))
    narrow, wide = (
        smoothing.choose_bandwidth(
            truth.extremal_coefficients() + size * (noise + noise.T), counts, data.distances()
        )
        for size in (0.01, 1)
    )
    assert wide > 1.5 * narrow


def test_a_copied_station_does_not_lower_alpha(demo):
    data, _ = demo
    copy = replace(data.at_sites([3]), site=np.array(["copy"]))
    both = data.joined(replace(copy, values=25.4 * copy.values))
    assert estimate_coefficients(both).alpha == pytest.approx(estimate_coefficients(data).alpha)


def test_closest_pairs_include_all_ties_on_a_grid():
    grid = np.stack(np.meshgrid(np.arange(6), 2 * np.arange(6)), axis=-1).reshape(-1, 2)
    distance = geometry.distances(grid, grid)
    pairs = closest_pairs(make_dataset(np.ones((1, 36)), grid))
    np.testing.assert_array_equal(distance[pairs], np.ones(30))


@pytest.mark.parametrize(("years", "published"), [((1969, 2000), 0.24), ((2039, 2070), 0.21)])
def test_alpha_of_narccap_rounds_to_the_published_value(narccap, years, published):
    assert round(estimate_coefficients(narccap.between(years)).alpha, 2) == published


def test_twin_sites_and_disjoint_records_give_finite_coefficients(rng):
    values, coordinates = rng.gumbel(size=(40, 12)), rng.random((12, 2))
    values[:20, :6] = values[20:, 6:] = np.nan
    coordinates[1] = coordinates[0]
    found = estimate_coefficients(make_dataset(values, coordinates))
    assert ((found.smoothed >= 1) & (found.smoothed <= 2 + 1e-12)).all()
    assert np.isfinite(found.support).all()
