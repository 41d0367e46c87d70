import numpy as np

from ebfcore.data.ranks import to_frechet
from ebfcore.dependence.basis import Basis
from ebfcore.dependence.estimators import MADOGRAM
from ebfcore.numerics.distributions import max_stable
from ebfcore.scoring.goodness_of_fit import coefficients_by_distance, group_maxima
from tests.helpers import make_dataset


def test_checks_pass_the_true_model_and_expose_a_wrong_one(demo, rng):
    data, truth = demo
    data = make_dataset(
        to_frechet(max_stable.simulate(truth.values, 0.3, 150, rng)), data.coordinates
    )
    outside, gaps = [], []
    for basis in (truth, Basis("ebf", 0.7, 0.0, truth.values)):
        groups = group_maxima(data, basis, rng)
        outside.append(
            np.mean([(g.observed < g.simulated[0]) | (g.observed > g.simulated[2]) for g in groups])
        )
        means = coefficients_by_distance(data, basis, MADOGRAM)["mean"]
        gaps.append(abs(means["fitted"] - means["empirical"]).iloc[0])
    assert outside[0] < 0.25 < 0.75 < outside[1]
    assert gaps[0] < 0.05 < 0.25 < gaps[1]
