import numpy as np
import pytest

from ebfcore.numerics.mcmc.checkpoints import checkpointed
from ebfcore.numerics.mcmc.diagnostics import rhat_and_ess
from ebfcore.numerics.mcmc.random_walk import RandomWalk
from ebfcore.numerics.mcmc.runs import run_chains
from ebfcore.numerics.mcmc.settings import ChainSettings


class StandardNormal:
    def __init__(self, step=1.0, fails_at=None):
        self.step, self.fails_at, self.count = step, fails_at, 0

    def start(self, rng):
        return rng.normal(), RandomWalk(self.step)

    def advance(self, state, rng, tuning):
        self.count += 1
        if self.count == self.fails_at:
            raise KeyboardInterrupt
        x, walk = state
        proposal = x + walk.size * rng.normal()
        return proposal if walk.accepts((x**2 - proposal**2) / 2, rng, tuning) else x, walk

    def record(self, state, rng):
        return {"x": state[0], "fixed": np.inf}


def test_a_walk_is_tuned_in_burn_in(rng):
    x = run_chains(StandardNormal(0.01), ChainSettings(2, 1000, 2000, 1), ["x"], rng)["x"]
    assert np.mean(np.diff(x) != 0) == pytest.approx(0.4, abs=0.06)
    assert x.std() == pytest.approx(1, abs=0.1)


def test_chains_double_until_they_agree(rng):
    sampler = StandardNormal(0.1)
    draws = run_chains(sampler, ChainSettings(4, 0, 100, 1, 10), ["x", "fixed"], rng)
    assert draws["x"].shape == (4, 100)
    assert rhat_and_ess(draws["x"])[0].max() <= 1.05
    assert 4 * 400 < sampler.count < 4 * 100 * 2**10


def test_chains_in_separate_modes_give_up_after_two_doublings(rng):
    class TwoModes(StandardNormal):
        def record(self, state, rng):
            walks.setdefault(state[1], len(walks))
            return {"x": state[0] + 20 * walks[state[1]]}

    walks, sampler = {}, TwoModes()
    draws = run_chains(sampler, ChainSettings(2, 0, 100, 1, 5), ["x"], rng)
    assert rhat_and_ess(draws["x"])[0] > 1.5
    assert sampler.count == 2 * 400


def test_an_interrupted_run_resumes_with_the_same_draws(tmp_path):
    def run(sampler):
        with checkpointed(tmp_path / "journal", [], None, interval=0):
            settings = ChainSettings(2, 300, 250, 2)
            return run_chains(sampler, settings, ["x"], np.random.default_rng(1))["x"]

    unbroken, resumed = run(StandardNormal()), StandardNormal()
    with pytest.raises(KeyboardInterrupt):
        run(StandardNormal(fails_at=900))
    np.testing.assert_array_equal(run(resumed), unbroken)
    assert resumed.count == 1600 - 800
