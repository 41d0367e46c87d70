from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from ebfcore.levels.bayes.information import learn_geometry
from ebfcore.levels.bayes.target import Likelihood
from tests.levels.simulation import conditional_distribution, draw_from_prior


@pytest.mark.parametrize("shape", [-0.6, -1e-7, 0.0, 1e-3, 0.2, 0.9])
@pytest.mark.parametrize("threshold", [-np.inf, 0.5], ids=["exact", "censored"])
@pytest.mark.parametrize("alpha", [0.05, 0.5, 0.99])
def test_likelihoods_match_scipy(shape, threshold, alpha, rng):
    model, state = draw_from_prior(rng, threshold, n_sites=21, alpha=alpha, shape=shape)
    distribution = conditional_distribution(model, state)
    terms = np.where(model.exact, distribution.logpdf(model.values), distribution.logcdf(threshold))
    # Single precision leaves errors of about 1e-6 / alpha in each of 250 terms.
    assert Likelihood(model)(state)[0] == pytest.approx(
        terms[model.present].sum(), abs=2e-4 / alpha
    )


def with_shares(model):
    """The model with independent shares from 0 to 0.9."""
    return replace(model, basis=model.basis * np.linspace(1, 0.1, len(model.basis))[:, None])


@pytest.mark.parametrize("threshold", [-np.inf, 0.5], ids=["exact", "censored"])
@pytest.mark.parametrize("alpha", [0.2, 0.5, 0.99])
def test_a_value_with_an_independent_share_is_the_larger_of_two(threshold, alpha, rng):
    model, state = draw_from_prior(rng, threshold, n_sites=21, alpha=alpha, shape=0.2)
    model = with_shares(model)
    location, log_scale = model.location_and_log_scale(state)
    factor = (1 - model.basis.sum(axis=1)).clip(1e-30) ** 0.2
    scale, values = np.exp(log_scale), np.maximum(model.values, threshold)
    shared = conditional_distribution(model, state)
    own = stats.genextreme(-0.2, location + scale * (factor - 1) / 0.2, scale * factor)
    with np.errstate(invalid="ignore"):
        hazards = [part.logpdf(values) - part.logcdf(values) for part in (shared, own)]
        terms = shared.logcdf(values) + own.logcdf(values) + model.exact * np.logaddexp(*hazards)
    expected = terms[model.present].sum()
    assert Likelihood(model)(state)[0] == pytest.approx(expected, abs=2e-4 / alpha, rel=1e-5)


@pytest.mark.parametrize("shape", [-2.0, 2.0])
def test_a_value_beyond_an_end_point_is_impossible(shape, rng):
    model, state = draw_from_prior(rng, shape=0.0)
    assert Likelihood(model)(state._replace(shape=shape))[0] < -1e6


@pytest.mark.parametrize("shape", [-0.3, 0.0, 0.4])
@pytest.mark.parametrize("threshold", [-np.inf, 0.5], ids=["exact", "censored"])
@pytest.mark.parametrize("has_shares", [False, True])
def test_the_gradient_matches_differences(shape, threshold, has_shares, rng):
    model, state = draw_from_prior(rng, threshold, shape=shape)
    model = with_shares(model) if has_shares else model
    target, _ = learn_geometry(model, Likelihood(model), [state], rng)
    position = target.position_of(state)
    np.testing.assert_allclose(
        target.state_at(position, 0).coefficients, state.coefficients, atol=1e-5
    )

    def density(at):
        return target(at, state.range_index)[0]

    steps = 2e-3 * np.eye(len(position))
    differences = [(density(position + step) - density(position - step)) / 4e-3 for step in steps]
    np.testing.assert_allclose(
        target(position, state.range_index)[1], differences, rtol=0.01, atol=0.03
    )
