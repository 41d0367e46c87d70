import numpy as np
from scipy import stats

from ebfcore.levels.bayes import chains
from ebfcore.levels.bayes.information import learn_geometry
from ebfcore.levels.bayes.target import Likelihood
from tests.levels.simulation import draw_from_prior


def test_the_sweeps_and_the_range_step_keep_the_joint_distribution(rng, monkeypatch):
    """Geweke's test, without the Hamiltonian step, which would hide their absence."""
    monkeypatch.setattr(chains, "hamiltonian_step", lambda _, position, *__: (position, 1.0))

    def statistics(model, state):
        roughness = model.roughness(state.coefficients, state.range_index)[0]
        z_scores = model.spread_z_scores(state.log_spread, state.range_index)
        cost = np.exp(-2 * state.log_spread) @ roughness + z_scores @ z_scores
        return np.array([state.range_index, np.log(cost), np.tanh(state.log_effects / 3).mean()])

    changes = []
    for _ in range(250):
        model, truth = draw_from_prior(rng, shape=0.1)
        target, _ = learn_geometry(model, likelihood := Likelihood(model), [truth], rng)
        chain = chains.Chain(model, likelihood, truth, rng)
        *_, state = chain.tune(target, None, 4)
        changes.append(statistics(model, state) - statistics(model, truth))
    assert np.std(changes, axis=0).min() > 0.01
    assert (np.abs(np.mean(changes, axis=0)) < 4 * stats.sem(changes)).all()
