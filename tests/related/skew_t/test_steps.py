"""Geweke's test of each step alone. Among the others, a wrong ratio in one is too faint to show."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from ebfcore.numerics.mcmc.random_walk import LaplaceWalk
from ebfcore.related.skew_t import cell_parameters, sampler
from ebfcore.related.skew_t.model import Observations
from ebfcore.related.skew_t.process import at_sites, simulate
from ebfcore.related.skew_t.variants import SkewTVariant
from tests.related.skew_t.priors import DAYS, N_SITES, PRIORS, draw_from_prior

VARIANT = SkewTVariant("skew_t", 2, 0.3, True)
# Where each step is, what it must move, and how many draws from the prior test it.
STEPS = {
    "impute": (sampler, "values", 500),
    "move_knots": (sampler, "knots", 600),
    "update_each_cell": (cell_parameters, "half_normals", 500),
    "move_whole_series": (cell_parameters, "half_normals", 500),
    "_update_correlation": (sampler.SkewTSampler, "matern", 600),
    "update_scale_distribution": (cell_parameters, "freedom", 1000),
    "slide_along_ridges": (cell_parameters, "skewness", 500),
    "update_series": (cell_parameters, "phis", 500),
}


def statistics(chain, state):
    process = state.process
    cells = state.cells
    days = chain._working_arrays(state)
    scores = cell_parameters.normal_scores(process, cells)
    phis = process.phis[[0, 0, 1, 2], None, None] ** np.diff(DAYS)[:, None]
    innovations = (scores[:, 1:] - phis * scores[:, :-1]) / np.sqrt(1 - phis**2)
    named = {
        "values": [np.tanh(state.values).mean(), np.tanh(days.noise * days.pull / 3).mean()],
        "knots": [
            *np.abs(scores[:2]).mean(axis=(1, 2)),
            np.log(at_sites(cells.scales, days.cells)).mean(),
        ],
        "half_normals": [*scores[2:].mean(axis=(1, 2)), np.log(cells.scales).mean()],
        "phis": [*process.phis, *process.phis**2],
        "innovations": np.abs(innovations).mean(axis=(1, 2)),
        "matern": process.matern,
        "freedom": [process.freedom, np.log(process.rate), np.log1p(-process.phis[2])],
        "skewness": [np.log(abs(process.skewness)), process.regression[0] ** 2],
    }
    return {name: np.array(values) for name, values in named.items()}


@pytest.mark.parametrize("effort", [1, pytest.param(8, marks=pytest.mark.study)])
@pytest.mark.parametrize("step", STEPS)
def test_a_step_moves_its_part_and_keeps_the_joint_distribution(step, effort, rng, monkeypatch):
    for name, (owner, *_) in (STEPS | {"reflect": (cell_parameters,)}).items():
        if name != step:
            # Of those that return anything, `update_series` gives back the cells.
            monkeypatch.setattr(owner, name, lambda *arguments: arguments[1])
    monkeypatch.setattr(
        sampler.SkewTSampler,
        "_update_regression",
        lambda chain, state, *_: chain._working_arrays(state).noise,
    )
    points = rng.uniform(0, 3, (N_SITES, 2))
    design = np.ones((len(DAYS), N_SITES, 2))
    chain = sampler.SkewTSampler(
        Observations(design[..., 0], design, points, DAYS, 0.3), VARIANT, PRIORS
    )
    # So that the cells are updated both with imputed values carried, and with them held.
    chain._carries = True
    _, moved, count = STEPS[step]
    changes = []
    for _ in range(effort * count):
        process, cells = draw_from_prior(VARIANT, chain.layout.extent, rng)
        state = chain.state_at(process, cells, simulate(process, cells, points, design, rng))
        state.correlation_walk = LaplaceWalk([0.1, 0.1, 0.1, 0.3, 0.03])
        chain.data, before = (
            replace(chain.data, values=state.values.copy()),
            statistics(chain, state),
        )
        for _ in range(5):
            chain.advance(state, rng, False)
        changes.append(
            {name: after - before[name] for name, after in statistics(chain, state).items()}
        )
    assert np.std([change[moved] for change in changes], axis=0).min() > 1e-3
    table = np.array([np.concatenate(list(change.values())) for change in changes])
    assert (np.abs(table.mean(axis=0)) < 4 * stats.sem(table) + 1e-9).all()
