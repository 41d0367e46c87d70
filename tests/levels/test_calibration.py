import numpy as np
import pytest
from scipy import stats

from ebfcore.levels.bayes.chains import Chains
from ebfcore.levels.bayes.target import Likelihood
from ebfcore.numerics.distributions import gev
from tests.levels.simulation import draw_from_prior


def quantities(model, state):
    """Single parameters, and two that test the joint distribution."""
    location, log_scale = model.location_and_log_scale(state)[:, -1, 0]
    return [
        *state.coefficients[:, 0],
        *state.log_spread,
        *state.covariate_effects[:, 0],
        state.shape,
        state.range_index,
        state.log_effects[0, 0],
        gev.quantile(0.98, location, np.exp(log_scale), state.shape),
        Likelihood(model)(state)[0],
    ]


def ranks_of_the_truth(threshold, rng):
    model, truth = draw_from_prior(rng, threshold)
    # Ranks are uniform only among independent draws, and the range mixes slowly.
    [states] = Chains(model, 1, 200, rng).run(9, 32)
    table = np.array([quantities(model, state) for state in [truth, *states]])
    # The range is discrete, so ties are broken at random.
    table += 1e-9 * rng.random(table.shape)
    return (table[1:] < table[0]).sum(axis=0)


@pytest.mark.study
@pytest.mark.parametrize("threshold", [-np.inf, 0.3], ids=["exact", "censored"])
def test_simulation_based_calibration(threshold, rng):
    ranks = np.array([ranks_of_the_truth(threshold, generator) for generator in rng.spawn(120)])
    for rank in ranks.T:
        assert stats.chisquare(np.bincount(rank, minlength=10)).pvalue > 1e-4
        assert stats.ttest_1samp(rank, 4.5).pvalue > 1e-4
