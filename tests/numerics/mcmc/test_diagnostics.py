import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy.signal import lfilter

from ebfcore.numerics.mcmc.diagnostics import rhat_and_ess


def autoregressive(correlation, shape, rng):
    return lfilter([1], [1, -correlation], rng.normal(size=shape), axis=1)


@pytest.mark.parametrize("correlation", [-0.3, 0, 0.8])
@pytest.mark.parametrize("n_draws", [400, 401])
def test_matches_arviz_with_ties_and_unequal_chains(correlation, n_draws, rng):
    draws = autoregressive(correlation, (3, n_draws, 2, 70), rng).round(1)
    draws[0, :, 0] *= 2
    draws[1, :, 1, :5] += 1
    rhat, ess = rhat_and_ess(draws)
    np.testing.assert_allclose(rhat, array_stats.rhat(draws, chain_axis=0, draw_axis=1), rtol=1e-9)
    np.testing.assert_allclose(ess, array_stats.ess(draws, chain_axis=0, draw_axis=1), rtol=0.01)


def test_ess_of_an_autoregression_matches_theory(rng):
    _, ess = rhat_and_ess(autoregressive(0.6, (4, 2000, 50), rng))
    assert ess.mean() == pytest.approx(8000 * 0.4 / 1.6, abs=4 * ess.std() / np.sqrt(50))


def test_a_stuck_chain_is_not_reported_as_converged():
    rhat, ess = rhat_and_ess(np.ones((2, 100, 1)))
    assert rhat[0] > 1.05
    assert ess[0] < 10
