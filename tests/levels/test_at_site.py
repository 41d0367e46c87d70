import numpy as np
import pytest
from scipy import integrate, stats

from ebfcore.levels.at_site import at_site_levels, log_pearson
from tests.helpers import make_dataset

PERIODS = np.array([2.0, 10, 100])


def levels_of(values, **fields):
    return at_site_levels(make_dataset(values, np.zeros((values.shape[1], 2)), **fields), PERIODS)


@pytest.mark.parametrize(
    ("column", "n_moments"), [("at_site_gumbel", 2), ("at_site", 3), ("at_site_glo", 3)]
)
def test_a_fit_has_the_l_moments_of_its_sample(column, n_moments, rng):
    values = rng.gamma(6, 5, (40, 1))
    data = make_dataset(values, np.zeros((1, 2)))

    def quantile(share):
        return at_site_levels(data, np.array([1 / (1 - share)]))[column].item()

    weights = [lambda u: 1, lambda u: 2 * u - 1, lambda u: 6 * u**2 - 6 * u + 1][:n_moments]
    found = [
        integrate.quad(lambda u, w=w: w(u) * quantile(u), 0, 1, epsabs=1e-4)[0] for w in weights
    ]
    wanted = stats.lmoment(values[:, 0], np.arange(n_moments) + 1, standardize=False)
    np.testing.assert_allclose(found, wanted, rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize("skew", [-0.8, 0.6])
def test_log_pearson_has_the_moments_of_the_logs_in_either_tail(skew, rng):
    values = np.exp(stats.pearson3.rvs(skew, 5, 0.5, (60, 1), random_state=rng))
    logs = np.log(values[:, 0])
    fitted = stats.pearson3(stats.skew(logs, bias=False), logs.mean(), logs.std(ddof=1))
    upper, lower = levels_of(values, unit="m3/s"), levels_of(-values, unit="m3/s", sign=-1)
    np.testing.assert_allclose(upper["at_site_lp3"][:, 0], np.exp(fitted.isf(1 / PERIODS)))
    np.testing.assert_allclose(lower["at_site_lp3"][:, 0], np.exp(fitted.ppf(1 / PERIODS)))


def test_zeros_keep_their_share_of_the_years_and_gaps_have_none(rng):
    wet = rng.lognormal(size=(30, 1))
    with_zeros = np.vstack([wet, np.zeros((30, 1)), np.full((7, 1), np.nan)])
    found = log_pearson(with_zeros, np.c_[[0.4, 0.95]])
    np.testing.assert_allclose(found, [[0], log_pearson(wet, np.c_[[0.9]])[0]])


def test_temperatures_have_no_log_pearson(rng):
    found = levels_of(rng.normal(30, 2, (40, 3)), unit="degC")
    assert np.isnan(found["at_site_lp3"]).all()
    assert np.isfinite(found["at_site_glo"]).all()
