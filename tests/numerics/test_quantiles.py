import numpy as np
import pytest

from ebfcore.numerics.quantiles import order_statistics, quantiles


@pytest.mark.filterwarnings("ignore:All-NaN")
@pytest.mark.parametrize("levels", [0.75, [0, 0.025, 0.5, 1]])
@pytest.mark.parametrize(
    ("shape", "axis"), [((9, 6, 7), 0), ((9, 6, 7), 2), ((8,), 0), ((1, 9), 0)]
)
@pytest.mark.parametrize(("skip_gaps", "of_numpy"), [(False, np.quantile), (True, np.nanquantile)])
def test_quantiles_are_those_of_numpy(levels, shape, axis, skip_gaps, of_numpy, rng):
    for missing in (0, 0.2, 1):
        values = np.where(rng.random(shape) < missing, np.nan, rng.random(shape))
        found = quantiles(values, levels, axis, skip_gaps)
        np.testing.assert_allclose(found, of_numpy(values, levels, axis), strict=True)


def test_quantiles_keep_single_precision_and_leave_the_values_alone(rng):
    values = rng.random(20, np.float32)
    before = values.copy()
    assert quantiles(values, [0.1, 0.9]).dtype == np.float32
    np.testing.assert_array_equal(values, before)


def test_order_statistics_stop_at_the_ends(rng):
    ordered, levels = np.sort(rng.random((4, 10))), np.array([0.01, 0.32, 0.99])
    expected = np.quantile(ordered, levels, axis=1, method="hazen").T
    np.testing.assert_allclose(order_statistics(ordered, 10 * levels - 0.5), expected)
