import numpy as np
import pytest
from scipy import integrate, stats

from ebfcore.levels.lmoments import LMoments, regional_lmoments, sample_lmoments
from tests.helpers import make_dataset


def test_sample_lmoments_agree_with_scipy(rng):
    values = np.where(rng.random((30, 6)) < 0.2, np.nan, rng.gamma(2, size=(30, 6)).round(1))
    expected = stats.lmoment(values, [1, 2, 3], axis=0, nan_policy="omit")
    np.testing.assert_allclose(sample_lmoments(values), expected)


@pytest.mark.parametrize("shape", [-0.6, -0.1, 0, 0.3])
def test_the_law_is_found_from_its_own_lmoments(shape):
    law = stats.genextreme(-shape, 12, 3)
    polynomials = (lambda u: 1, lambda u: 2 * u - 1, lambda u: 6 * u**2 - 6 * u + 1)
    l1, l2, l3 = (integrate.quad(lambda u, p=p: law.ppf(u) * p(u), 0, 1)[0] for p in polynomials)
    np.testing.assert_allclose(LMoments(l1, l2, l3 / l2).gev(), [12, 3, shape], atol=1e-5)


@pytest.mark.parametrize("offset", [0, 280], ids=["rain", "temperature"])
def test_a_region_is_the_15_nearest_sites_weighted_by_their_records(offset, rng):
    values = offset + rng.gamma(4, size=(30, 20)) * np.linspace(1, 2, 20)
    values[:20, 3] = np.nan
    found = regional_lmoments(make_dataset(values, np.c_[np.arange(20.0), np.zeros(20)]))
    mean, scale, skewness = stats.lmoment(values[:, :15], [1, 2, 3], axis=0, nan_policy="omit")
    weights = np.isfinite(values[:, :15]).sum(axis=0)
    shared = scale if offset else mean[0] * scale / mean
    expected = [mean[0], *np.average([shared, skewness], 1, weights)]
    np.testing.assert_allclose(np.array(found)[:, 0], expected)
