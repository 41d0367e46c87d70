import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

from ebfcore.numerics.mcmc.fields import GaussianProcess, KernelSum
from ebfcore.numerics.mcmc.hamiltonian import Metric, hamiltonian_step


def vague_covariance(points, covariate, reach, variance):
    """The usual process, with a nearly flat prior on its regression."""
    x = np.column_stack([np.ones(len(points)), covariate])
    correlation = 0.9999 * np.exp(-cdist(points, points) / reach) + 1e-4 * np.eye(len(points))
    return variance * correlation + 1e6 * x @ x.T


def test_the_penalty_is_the_process_with_its_mean_integrated_out(rng):
    points, covariate, field = rng.random((12, 2)), rng.normal(size=(12, 1)), rng.normal(size=12)
    process, gaps = GaussianProcess(points, covariate), []
    for index, log_spread in [(0, 0.0), (7, 0.5), (15, -0.3)]:
        penalty = process.penalty(index)
        ours = -field @ penalty.matrix @ field * np.exp(-2 * log_spread) / 2 - 10 * log_spread
        variance = np.exp(2 * (log_spread + penalty.log_deviation))
        covariance = vague_covariance(points, covariate, process.ranges[index], variance)
        gaps.append(ours - stats.multivariate_normal(cov=covariance).logpdf(field))
    assert np.ptp(gaps) < 1e-3


def test_prediction_is_conditioning_of_that_process(rng):
    points, covariate = rng.random((15, 2)), rng.normal(size=(15, 1))
    process = GaussianProcess(points[:12], covariate[:12])
    joint = vague_covariance(points, covariate, process.ranges[5], 1)
    expected = np.linalg.solve(joint[:12, :12], joint[:12, 12:]).T
    weights, spread = process.predictor(5, points[12:], covariate[12:])
    np.testing.assert_allclose(weights, expected, atol=1e-4)
    np.testing.assert_allclose(
        spread**2, np.diag(joint[12:, 12:] - expected @ joint[:12, 12:]), atol=1e-4
    )


@pytest.mark.parametrize("kind", ["knots", "kernels"])
def test_a_reduced_field_keeps_its_regression_exact(kind, rng):
    points, covariate = rng.random((60, 2)), rng.normal(size=(60, 1))
    points[1] = points[0]
    prior = (
        GaussianProcess(points, covariate, 20)
        if kind == "knots"
        else KernelSum(points, covariate, 6)
    )
    np.testing.assert_allclose(
        prior.design @ prior.regressors, np.c_[np.ones(60), stats.zscore(covariate)], atol=1e-8
    )
    np.testing.assert_allclose(prior.penalty(0).matrix @ prior.regressors, 0, atol=1e-4)


def test_hamiltonian_steps_cross_a_narrow_ridge(rng):
    """One direction is 30 times wider than the rest, and spans single parameters and blocks."""
    ridge = np.ones(20) / np.sqrt(20)
    precision = np.eye(20) - 0.999 * np.outer(ridge, ridge)
    metric, position, draws = Metric(precision.astype(np.float32), 4, 3, rng), np.zeros(20), []
    for _ in range(1500):
        position, _ = hamiltonian_step(
            lambda x: (-x @ precision @ x / 2, -precision @ x), position, metric, 0.4, 1.8, rng
        )
        draws.append(position)
    white = (np.array(draws) @ np.linalg.cholesky(precision))[::3]
    assert stats.kstest(np.array(draws)[::3] @ ridge * np.sqrt(0.001), "norm").pvalue > 1e-3
    assert white.var() == pytest.approx(1, abs=4 * np.sqrt(2 / white.size))
