import numpy as np
import pytest
from scipy import stats

from ebfcore.numerics.distributions import max_stable

BASIS = np.array([[1, 0, 0], [0.6, 0.4, 0], [0.6, 0.4, 0], [0.1, 0.2, 0.7], [0, 0, 1]])
# Three more sites, with independent shares of 0.3, 0.5 and 1.
BASIS = np.vstack([BASIS, [[0.5, 0.2, 0], [0.1, 0.1, 0.3], [0, 0, 0]]])
N_TIMES = 40_000


@pytest.mark.parametrize("alpha", [0.05, 0.3, 0.7, 0.99])
def test_simulated_margins_are_unit_frechet(alpha, rng):
    for column in max_stable.simulate(BASIS, alpha, N_TIMES, rng).T:
        assert stats.kstest(1 / column, "expon").pvalue > 1e-4


@pytest.mark.parametrize("alpha", [0.05, 0.3, 0.7, 0.99])
def test_simulated_pairs_have_the_models_coefficients(alpha, rng):
    fields = max_stable.simulate(BASIS, alpha, N_TIMES, rng)
    # One over a pair's maximum is exponential, with the coefficient as its rate.
    found = 1 / (1 / np.maximum(fields[:, :, None], fields[:, None])).mean(axis=0)
    expected = max_stable.extremal_coefficients(BASIS, alpha)
    np.testing.assert_allclose(found, expected, rtol=4 / np.sqrt(N_TIMES))


def test_coefficients_in_known_cases():
    found = max_stable.extremal_coefficients(BASIS, 0.3, sites=[0, 1])
    assert found[0, 4] == pytest.approx(2, abs=1e-6)
    assert found[1, 2] == pytest.approx(2**0.3, abs=1e-6)
    assert found[1, 1] == 1


@pytest.mark.parametrize("alpha", [0.05, 0.3, 0.7, 0.99])
def test_quantiles_given_the_effects_invert_the_distribution_function(alpha, rng):
    log_rate, gumbel = rng.normal(0, 2 / alpha, (2000, 1)), rng.gumbel(size=(2000, 1))
    shares = max_stable.independent_shares(BASIS)
    found = max_stable.quantile_given_effects(log_rate, max_stable.log_shares(BASIS), alpha, gumbel)
    intensity = np.exp(log_rate - found / alpha) + shares * np.exp(-found)
    np.testing.assert_allclose(intensity, np.exp(-gumbel) + 0 * shares, rtol=1e-3)


def test_kernels_square_the_scaled_distance_and_survive_far_sites():
    basis = max_stable.gaussian_kernel_basis(np.array([[0.0, 4.0], [500.0, 900.0]]), rho=2)
    assert basis[0, 1] / basis[0, 0] == pytest.approx(np.exp(-4))
    np.testing.assert_array_equal(basis[1], [1, 0])


def test_the_density_of_a_pair_is_the_derivative_of_its_distribution(rng):
    basis, alpha, values, step = rng.dirichlet(np.ones(4), 2), 0.4, np.array([0.7, 2.5]), 1e-4

    def distribution(z):
        return np.exp(-(((basis / z[:, None]) ** (1 / alpha)).sum(axis=0) ** alpha).sum())

    corners = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    density = sum(c.prod() * distribution(values + step * c) for c in corners) / (2 * step) ** 2
    independent = np.prod(np.exp(-1 / values) / values**2)
    found = max_stable.pair_log_copula(basis[:, None], alpha, values[:, None])
    np.testing.assert_allclose(np.exp(found), density / independent, rtol=1e-5)
