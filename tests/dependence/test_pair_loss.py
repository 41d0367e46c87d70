import numpy as np
import pytest

from ebfcore.dependence.loss import PairLoss, from_blocks, to_blocks
from tests import oracles


def problem(n_sites, n_functions, rng):
    # Cubes spread the basis values over four orders of magnitude.
    roots = (0.01 + rng.random((n_sites, n_functions)) ** 3).astype(np.float32).astype(float)
    target = rng.uniform(1, 2, (n_sites, n_sites))
    weights = rng.integers(0, 4, (n_sites, n_sites)) + np.eye(n_sites, k=1)
    return roots, (target + target.T) / 2, weights + weights.T


def compiled_loss(roots, target, weights, alpha, has_shares=False, share_penalty=0.0):
    blocks = to_blocks(roots)
    gradient = np.empty_like(blocks)
    size = roots.shape[1] - has_shares
    loss = PairLoss(target, weights, alpha, size, has_shares).of_roots(
        blocks, gradient, share_penalty
    )
    return loss, from_blocks(gradient, len(roots))


@pytest.mark.parametrize("alpha", [0.05, 0.24, 0.7, 0.99])
@pytest.mark.parametrize("shape", [(4, 2), (16, 3), (17, 1), (70, 12)])
@pytest.mark.parametrize("has_shares", [False, True])
def test_loss_and_gradient_match_numpy(alpha, shape, has_shares, rng):
    arguments = (*problem(shape[0], shape[1] + has_shares, rng), alpha, has_shares, 0.7)
    loss, gradient = compiled_loss(*arguments)
    expected_loss, expected_gradient = oracles.pair_loss(*arguments)
    assert loss == pytest.approx(expected_loss, rel=3e-5)
    # The floor on B moves its smallest values, 1e-4 here, by a thousandth.
    scale = max(np.abs(expected_gradient).max(), 1)
    np.testing.assert_allclose(gradient, expected_gradient, atol=3e-4 * scale)


@pytest.mark.parametrize("alpha", [0.05, 0.5, 0.99])
@pytest.mark.parametrize("has_shares", [False, True])
def test_gradient_matches_finite_differences(alpha, has_shares, rng):
    roots, *rest = *problem(20, 3, rng), alpha, has_shares, 0.7
    numerical = np.empty_like(roots)
    for index in np.ndindex(roots.shape):
        step = np.zeros_like(roots)
        step[index] = 1e-6
        above, below = (oracles.pair_loss(roots + s, *rest)[0] for s in (step, -step))
        numerical[index] = (above - below) / 2e-6
    np.testing.assert_allclose(oracles.pair_loss(roots, *rest)[1], numerical, atol=1e-5)
    tolerance = 3e-4 * np.abs(numerical).max()
    np.testing.assert_allclose(compiled_loss(roots, *rest)[1], numerical, atol=tolerance)


@pytest.mark.parametrize("alpha", [0.05, 0.99])
def test_exact_zeros_in_the_basis_are_handled(alpha):
    groups = np.arange(20) % 2
    target = np.where(groups[:, None] == groups, 2**alpha, 2.0)
    loss, gradient = compiled_loss(np.eye(2)[groups], target, np.ones((20, 20)), alpha)
    assert loss < 1e-7
    assert np.isfinite(gradient).all()
