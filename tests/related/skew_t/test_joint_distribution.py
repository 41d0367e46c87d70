"""Geweke's test: sweeps that alternate with fresh data must leave the prior as it is."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from ebfcore.numerics.mcmc.random_walk import LaplaceWalk
from ebfcore.related.skew_t.cell_parameters import normal_scores, reflect
from ebfcore.related.skew_t.model import Observations
from ebfcore.related.skew_t.process import simulate
from ebfcore.related.skew_t.sampler import SkewTSampler
from ebfcore.related.skew_t.variants import SkewTVariant
from tests.related.skew_t.priors import DAYS, N_SITES, PRIORS, draw_from_prior


def statistics(sampler, state, rng):
    process = state.process
    cells = state.cells
    noise = sampler.record(state, rng)["noise"]
    named = dict(zip(["intercept", "slope"], process.regression, strict=True))
    named |= process.matern._asdict() | {"rate": process.rate, "skewness": process.skewness}
    named |= {"noise": noise.mean(), "fit": np.vdot(noise, noise @ sampler.precision(state))}
    named |= {"value": np.tanh(state.values).mean(), "log_scale": np.log(cells.scales).mean()}
    if np.isfinite(process.freedom):
        named["freedom"] = process.freedom
        scores = normal_scores(process, cells)
        for name, series, phi in zip("xyzs", scores, process.phis[[0, 0, 1, 2]], strict=True):
            if (name == "z" and not process.skewness) or (name in "xy" and series.shape[1] == 1):
                continue
            named |= {name: series.mean(), f"{name}_size": np.abs(series).mean(), f"{name}_ar": phi}
            named[f"{name}_lag"] = phi * (series[1:] * series[:-1]).mean()
    return named | {f"{name}_squared": value**2 for name, value in named.items()}


def largest_discrepancy(variant, n_sweeps, rng):
    """Each chain starts from the prior, so no burn-in is needed and chains are independent."""
    points = rng.uniform(0, 3, (N_SITES, 2))
    design = rng.normal(size=(len(DAYS), N_SITES, 2))
    design[..., 0] = 1
    gaps = np.where(np.eye(len(DAYS), N_SITES) * [1, 0, 0, 1], np.nan, 0)
    threshold = -np.inf if variant.threshold is None else variant.threshold
    sampler = SkewTSampler(Observations(gaps, design, points, DAYS, threshold), variant, PRIORS)
    changes = []
    for _ in range(n_sweeps // 8):
        process, cells = draw_from_prior(variant, sampler.layout.extent, rng)
        state = sampler.state_at(process, cells, simulate(process, cells, points, design, rng))
        # Long steps, and half of them fresh draws.
        state.correlation_walk = LaplaceWalk([0.8, 0.8, 0.4, 0.2, 0.2][: 4 + (threshold > -np.inf)])
        state.correlation_walk._independence_acceptance = 1 / 3
        before = statistics(sampler, state, rng)
        for sweep in range(8):
            if sweep % 2 == 0 and sweep:
                state.values = simulate(state.process, state.cells, points, design, rng)
            sampler.data = replace(sampler.data, values=state.values + gaps)
            sampler.advance(state, rng, False)
        after = statistics(sampler, state, rng)
        changes.append([after[name] - before[name] for name in before])
    means, spreads = np.mean(changes, axis=0), np.std(changes, axis=0)
    # A quantity that the variant infers must move, or the test would pass for an idle sampler.
    idle = {
        name.removesuffix("_squared")
        for name, spread in zip(before, spreads, strict=True)
        if spread < 1e-9
    }
    assert idle <= {name for name, value in before.items() if value == 0}
    scores = np.abs(means) / (spreads + 1e-300) * np.sqrt(len(changes))
    return scores.max(), list(before)[scores.argmax()]


VARIANTS = [
    SkewTVariant("gaussian", threshold=0.3),
    SkewTVariant("skew_t"),
    SkewTVariant("skew_t", K=3),
    SkewTVariant("skew_t", threshold=0.3),
    SkewTVariant("skew_t", time_series=True),
    SkewTVariant("t", 2, 0.3, True),
    SkewTVariant("skew_t", 3, 0.3, True),
]
# With up to 50 statistics for each variant, a right sampler fails one time in 400.
LIMIT = 4.5


def test_everything_at_once_keeps_the_joint_distribution(rng):
    score, name = largest_discrepancy(VARIANTS[-1], 2400, rng)
    assert score < LIMIT, name


@pytest.mark.study
@pytest.mark.parametrize("variant", VARIANTS, ids=lambda variant: variant.name)
def test_each_variant_keeps_the_joint_distribution(variant, rng):
    score, name = largest_discrepancy(variant, 32_000, rng)
    assert score < LIMIT, name


def test_the_reflection_keeps_the_prior_and_the_cells_means(rng):
    """Among the other updates, a wrong Jacobian in this one would be too faint to show."""
    changes = []
    for _ in range(6000):
        process, cells = draw_from_prior(SkewTVariant("skew_t", time_series=True), 1, rng)
        process.regression[0] = rng.normal(0, 10)
        before = process.skewness
        level = process.regression[0]
        means = level + before * cells.scales * cells.half_normals
        reflect(process, cells, np.diff(DAYS), PRIORS._replace(regression_variance=100), rng)
        after = process.regression[0] + process.skewness * cells.scales * cells.half_normals
        assert np.abs(after - means).max() < 1e-9
        if process.skewness != before:
            changes.append(
                [np.log(-process.skewness / before), process.regression[0] ** 2 - level**2]
            )
    assert len(changes) > 2000
    assert (np.abs(np.mean(changes, axis=0)) < 4 * stats.sem(changes)).all()
