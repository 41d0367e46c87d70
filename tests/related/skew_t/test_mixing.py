"""Geweke's test cannot see a step that is missing, or a chain that stays in a mode. These can."""

from dataclasses import replace

import numpy as np
import pytest

from ebfcore.numerics.mcmc.diagnostics import rhat_and_ess
from ebfcore.numerics.mcmc.runs import run_chains
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.related.skew_t.fitting import WATCHED
from ebfcore.related.skew_t.model import Observations, Priors
from ebfcore.related.skew_t.process import (
    HALF_NORMALS,
    KNOTS,
    Matern,
    Process,
    at_sites,
    simulate,
    simulate_cells,
)
from ebfcore.related.skew_t.sampler import SkewTSampler
from ebfcore.related.skew_t.variants import SkewTVariant

N_SITES = 40
DAYS = np.arange(40)


def simulated(variant, skewness, rng, phis=(0, 0, 0)):
    """A sampler for data from the model, and their true cells."""
    truth = Process(np.zeros(1), Matern(1, 0.5, 0.9), skewness, 6, 0.6, np.array(phis, float))
    points = rng.uniform(0, 10, (N_SITES, 2))
    design = np.ones((len(DAYS), N_SITES, 1))
    cells = simulate_cells(truth, DAYS, variant.K, rng)
    data = Observations(simulate(truth, cells, points, design, rng), design, points, DAYS)
    return SkewTSampler(data, variant, Priors()), cells


def effective_share(draws):
    return rhat_and_ess(draws)[1].min() / (draws.shape[0] * draws.shape[1])


def test_a_chain_leaves_the_mode_of_the_wrong_sign(rng):
    sampler, _ = simulated(SkewTVariant(), 3.0, rng)
    state = sampler.start(rng)
    state.process.skewness = -7.0
    state.process.regression[0] = sampler.data.values.mean(axis=1).max()
    drawn = [sampler.advance(state, rng, True).process.skewness for _ in range(200)][100:]
    assert abs(np.mean(drawn) - 3) < 4 * np.std(drawn) < 3


@pytest.mark.parametrize("sign", [1, -1])
def test_with_partitions_every_chain_finds_the_sign_and_the_cells(sign, rng):
    sampler, cells = simulated(SkewTVariant(K=3), 4.0 * sign, rng)

    def heights(partition):
        cell_of_site = sampler.layout.region.cells_of(sampler.data.points, partition.knots)
        by_site = at_sites(partition.scales * partition.half_normals, cell_of_site)
        return (by_site - by_site.mean(axis=1, keepdims=True)).ravel()

    for _ in range(4):
        state = sampler.start(rng)
        for _ in range(60):
            sampler.advance(state, rng, True)
        assert 2 < sign * state.process.skewness < 8
        assert np.corrcoef(heights(state.cells), heights(cells))[0, 1] > 0.8


def test_the_correlation_and_lambda_mix_quickly(rng):
    sampler, _ = simulated(SkewTVariant(), 3.0, rng)
    draws = run_chains(sampler, ChainSettings(1, 200, 800, 1), [], rng)
    assert effective_share(draws["matern"]) > 0.01
    assert effective_share(draws["skewness"]) > 0.1
    assert effective_share(draws["freedom"]) > 0.1


def test_without_a_clear_skew_chains_start_on_both_sides(rng):
    sampler, _ = simulated(SkewTVariant(K=3), 0.0, rng)
    first, second = (sampler.start(rng).process.skewness for _ in range(2))
    assert first > 0 > second


def test_imputed_values_do_not_hold_sigma_in_place(rng):
    """Held by 40 imputed values, log sigma would have an autocorrelation of about 0.8."""
    variant = SkewTVariant("t")
    data = simulated(variant, 0.0, rng)[0].data
    data = replace(data, threshold=np.quantile(data.values, 0.99))
    draws = run_chains(
        SkewTSampler(data, variant, Priors()), ChainSettings(1, 100, 300, 1), [], rng
    )
    quiet = np.log(draws["scales"][0, :, ~data.exact.any(axis=1), 0])
    quiet -= quiet.mean(axis=0)
    assert np.corrcoef(quiet[:, 1:].ravel(), quiet[:, :-1].ravel())[0, 1] < 0.4


def test_a_series_that_the_data_say_nothing_of_keeps_moving(rng):
    sampler, _ = simulated(SkewTVariant(time_series=True), 0.0, rng)
    sampler = SkewTSampler(sampler.data, SkewTVariant(time_series=True), Priors(10, 1e-4))
    phis = run_chains(sampler, ChainSettings(1, 20, 400, 1), [], rng)["phis"][..., HALF_NORMALS]
    assert effective_share(phis) > 0.05


def test_a_knot_with_a_high_autocorrelation_moves_as_a_whole(rng):
    sampler, _ = simulated(SkewTVariant("t", 2, None, True), 0.0, rng)
    state = sampler.start(rng)
    centres = []
    state.cells.knots[:] = 0
    for _ in range(300):
        # With one sigma for all cells, the data cannot see the knots.
        state.process.phis[KNOTS] = 0.999
        state.cells.scales[:] = 1
        centres.append(sampler.advance(state, rng, False).cells.knots.mean())
    assert effective_share(np.array([centres])) > 0.1
    assert np.std(centres) == pytest.approx(0.5, rel=0.3)


def test_chains_lengthen_for_any_parameter_that_the_variant_has(rng):
    sampler, _ = simulated(SkewTVariant("skew_t", 2, None, True), 1.0, rng)
    recorded = sampler.record(sampler.start(rng), rng)
    assert set(WATCHED) == set(recorded) - {"knots", "half_normals", "scales", "noise"}
