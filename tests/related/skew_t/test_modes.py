"""Each sign of lambda has a mode. Geweke's test cannot see a chain stay in the wrong one."""

from dataclasses import replace

import numpy as np
import pytest

from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.related.skew_t.fitting import fit_daily
from ebfcore.related.skew_t.model import Observations, Priors
from ebfcore.related.skew_t.sampler import SkewTSampler
from ebfcore.related.skew_t.study.designs import SKEWNESS, simulate_design
from ebfcore.related.skew_t.variants import SkewTVariant


def test_a_chain_leaves_the_mode_of_the_wrong_sign(rng):
    data = simulate_design("skew_t_K1", rng).at_sites(slice(40))
    values = (data.values - data.values.mean()) / data.values.std()
    sampler = SkewTSampler(
        Observations(values, data.design(), data.coordinates, data.time), SkewTVariant(), Priors()
    )
    state, drawn = sampler.start(rng), []
    state.process.skewness, state.process.regression[0] = -7.0, values.mean(axis=1).max()
    for _ in range(200):
        drawn.append(sampler.advance(state, rng, True).process.skewness)
    assert abs(np.mean(drawn[100:]) - SKEWNESS) < 4 * np.std(drawn[100:]) < SKEWNESS


@pytest.mark.parametrize("sign", [1, -1])
def test_with_partitions_every_chain_finds_the_sign(sign, rng):
    data = simulate_design("skew_t_K5", rng).at_sites(slice(40))
    turned = replace(data, values=sign * data.values)
    fit = fit_daily(turned, SkewTVariant(K=5), ChainSettings(8, 20, 5, 1), rng)
    assert (sign * fit.parameters()["lambda"]).min() > 0
