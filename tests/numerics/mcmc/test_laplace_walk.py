import numpy as np
import pytest

from ebfcore.numerics.mcmc.diagnostics import rhat_and_ess
from ebfcore.numerics.mcmc.random_walk import LaplaceWalk

# Three logs of gamma variables, seen along a thin and slanting ridge.
SHAPES, MIXING = np.array([4.0, 9, 30]), np.array([[1.0, 0, 0], [20, -20, 0], [0, 5, 5]])


def log_density(point):
    logs = MIXING @ point
    return SHAPES @ logs - np.exp(logs).sum()


def test_a_thin_skewed_ridge_is_sampled_rightly_and_quickly(rng):
    walk, here, draws, tried = LaplaceWalk([0.05] * 3), np.zeros(3), [], []

    def log_gain(step):
        tried[:] = [here + step]
        return log_density(here + step) - log_density(here)

    for count in range(8300):
        with np.errstate(over="ignore"):
            here = tried[0] if walk.step(here, log_gain, rng, count < 300) else here
        draws.append(np.exp(MIXING @ here))
    gammas = np.array(draws[300:])
    moments = np.hstack([gammas, (gammas - SHAPES) ** 2])
    ess = rhat_and_ess(moments[None])[1]
    # The best random walk in three dimensions has about one effective draw in ten.
    assert ess.min() > 0.15 * len(gammas)
    errors = (moments.mean(axis=0) - np.tile(SHAPES, 2)) / moments.std(axis=0) * np.sqrt(ess)
    assert errors == pytest.approx(0, abs=4)
