import numpy as np
from scipy.optimize import rosen, rosen_der

from ebfcore.numerics.compiled.lbfgs import Descent


def rosenbrock(point, gradient):
    gradient[0] = rosen_der(point[0].astype(float))
    return rosen(point[0].astype(float))


def test_finds_the_minimum_of_rosenbrocks_function():
    descent = Descent(rosenbrock, np.zeros((1, 16)), tolerance=1e-6)
    descent.advance(1000)
    assert descent.converged
    np.testing.assert_allclose(descent.point, 1, atol=1e-3)
    assert (np.diff(descent.values) < 0).all()


def test_pausing_does_not_change_the_path():
    whole, paused = (Descent(rosenbrock, np.zeros((1, 16)), 1e-6) for _ in range(2))
    whole.advance(30)
    paused.advance(7)
    paused.advance(23)
    assert whole.values == paused.values
