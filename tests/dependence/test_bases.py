import numpy as np
import pytest

from ebfcore.dependence.basis import match_components
from ebfcore.dependence.coefficients import BasisTask, Coefficients, estimate_coefficients
from ebfcore.dependence.ebf import fit_ebf
from ebfcore.dependence.gkf import fit_gkf
from ebfcore.errors import InputError
from ebfcore.numerics import geometry
from ebfcore.numerics.distributions import max_stable


def exact_coefficients(basis, alpha):
    theta = max_stable.extremal_coefficients(basis, alpha)
    return Coefficients(alpha, 1.0, theta, theta, np.ones_like(theta))


@pytest.mark.parametrize("alpha", [0.3, 0.8])
def test_exact_coefficients_give_back_their_basis(demo, alpha, rng):
    _, truth = demo
    fitted = fit_ebf(exact_coefficients(truth.values, alpha), 5, rng, n_starts=8)
    assert fitted.mse < 1e-6
    np.testing.assert_allclose(fitted.values, truth.values, atol=0.03)


@pytest.mark.parametrize("alpha", [0.05, 0.99])
def test_exact_coefficients_are_matched_at_the_ends_of_alphas_range(demo, alpha, rng):
    """Here visibly different bases have the same coefficients, so only those can be checked."""
    target = exact_coefficients(demo[1].values, alpha)
    fitted = fit_ebf(target, 5, rng, n_starts=8)
    assert ((fitted.extremal_coefficients() - target.smoothed) ** 2).mean() < 1e-6


def test_a_large_network_is_fitted_through_a_sample_of_sites(rng):
    points = rng.random((500, 2))
    truth = max_stable.gaussian_kernel_basis(geometry.distances(points, rng.random((4, 2))), 0.3)
    fitted = fit_ebf(exact_coefficients(truth, 0.4), 4, rng, n_starts=8)
    true, found = match_components(fitted.values, truth)
    np.testing.assert_allclose(fitted.values[:, found], truth[:, true], atol=0.03)


def test_fit_to_simulated_data_is_an_ordered_basis_near_the_truth(demo, rng):
    data, truth = demo
    coefficients = estimate_coefficients(data)
    fitted = fit_ebf(coefficients, 5, rng, n_starts=8)
    assert fitted.converged
    assert (fitted.values >= 0).all()
    np.testing.assert_allclose(fitted.values.sum(axis=1), 1)
    assert (np.diff(fitted.contributions) <= 0).all()
    squares = (fitted.extremal_coefficients() - coefficients.smoothed) ** 2
    assert fitted.mse == pytest.approx(np.average(squares, weights=coefficients.support), rel=1e-3)
    for true, found in zip(*match_components(fitted.values, truth.values), strict=True):
        assert np.corrcoef(truth.values[:, true], fitted.values[:, found])[0, 1] > 0.85
    assert fitted.mse < fit_gkf(BasisTask(coefficients, data, 5), rng).mse / 5


def test_gkf_recovers_the_bandwidth(demo):
    distance = demo[0].distances()
    knots = geometry.space_filling_knots(distance, 6, np.random.default_rng(1))
    target = exact_coefficients(max_stable.gaussian_kernel_basis(distance[:, knots], 31.0), 0.4)
    assert fit_gkf(BasisTask(target, demo[0], 6), np.random.default_rng(1)).rho == pytest.approx(
        31, rel=2e-3
    )


def test_one_function_is_constant(demo, rng):
    fitted = fit_ebf(exact_coefficients(demo[1].values, 0.3), 1, rng, n_starts=2)
    np.testing.assert_array_equal(fitted.values, 1)


def test_more_functions_than_sites_are_refused(rng):
    with pytest.raises(InputError, match="L = 5 is not possible with 4 sites"):
        fit_ebf(exact_coefficients(np.eye(4), 0.5), 5, rng, n_starts=1)
