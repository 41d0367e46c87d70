from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from ebfcore.errors import InputError
from ebfcore.numerics import geometry
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.related.skew_t.fitting import fit_daily
from ebfcore.related.skew_t.prediction import chances, forecast
from ebfcore.related.skew_t.process import Matern
from ebfcore.related.skew_t.requirements import check_variants, usable_days
from ebfcore.related.skew_t.study.designs import brier_scores, simulate_design
from ebfcore.related.skew_t.variants import SkewTVariant

SHORT = ChainSettings(2, 100, 50, 2)


def test_gaussian_chances_and_quantiles_match_plain_kriging(rng):
    data = simulate_design("gaussian", rng)
    sites, places = data.at_sites(slice(40)), data.at_sites(slice(40, 45))
    fit = fit_daily(sites, SkewTVariant("gaussian"), replace(SHORT, draws=10), rng)
    drawn = {k: v.ravel() for k, v in fit.parameters().items()}
    means = []
    spreads = []
    for draw in (dict(zip(drawn, row, strict=True)) for row in zip(*drawn.values(), strict=True)):
        matern = Matern(*(draw[name] for name in Matern._fields))
        points = data.coordinates[:45]
        correlation = matern(geometry.distances(points, points))
        np.fill_diagonal(correlation, 1)
        trend = draw["intercept"] + points @ [draw["slope_x"], draw["slope_y"]]
        weights = np.linalg.solve(correlation[:40, :40], correlation[:40, 40:])
        means.append(trend[40:] + (sites.values - trend[:40]) @ weights)
        spreads.append([draw["sigma"] * np.sqrt(1 - (weights * correlation[:40, 40:]).sum(axis=0))])
    found = forecast(fit, places, 12, 0.99)
    np.testing.assert_allclose(
        found.daily, stats.norm.sf(12, means, spreads).mean(axis=0), atol=1e-4
    )
    beyond = stats.norm.sf(found.quantile, means, spreads).mean(axis=(0, 1))
    np.testing.assert_allclose(beyond, 0.01, rtol=0.03)


@pytest.mark.parametrize("marginal", ["t", "max_stable"])
def test_quantiles_hold_far_beyond_the_observed_values(marginal, rng):
    data = simulate_design("skew_t_K1", rng)
    sites, places = data.at_sites(slice(30)), data.at_sites(slice(30, 36))
    fit = fit_daily(sites, SkewTVariant(marginal), replace(SHORT, thin=1), rng)
    places = replace(places, covariates=places.covariates + 300)
    quantile = forecast(fit, places, 12, 0.99).quantile
    assert quantile.min() > sites.values.max()
    beyond = chances(fit, places, [quantile], 100).mean[0].mean(axis=0)
    np.testing.assert_allclose(beyond, 0.01, rtol=0.1)


def test_the_matching_model_beats_the_gaussian_one_with_five_knots(rng):
    data = simulate_design("skew_t_K5", rng)
    gaussian, matching = (
        brier_scores(data, v, SHORT, rng)["value"]
        for v in (SkewTVariant("gaussian"), SkewTVariant(K=5))
    )
    assert matching.sum() < 0.97 * gaussian.sum()


@pytest.mark.parametrize("marginal", ["t", "max_stable"])
def test_censored_fits_give_calibrated_chances(marginal, rng):
    data = simulate_design("max_stable", rng).at_sites(slice(90))
    threshold, level = np.quantile(data.values, [0.7, 0.9])
    fit = fit_daily(
        data.at_sites(slice(50)), SkewTVariant(marginal, 1, threshold), replace(SHORT, thin=1), rng
    )
    places = data.at_sites(slice(50, None))
    chance = chances(fit, places, [level], 100).mean[0]
    exceeded = places.values > level
    assert abs(np.mean(chance - exceeded)) < 4 * stats.sem((chance - exceeded).mean(axis=1))
    assert np.mean((chance - exceeded) ** 2) < 0.9 * exceeded.var()


def test_data_that_cannot_support_a_model_say_why(rng):
    data = simulate_design("gaussian", rng)
    with pytest.raises(InputError, match="on 3 days at 144 places"):
        usable_days(data, (0, 2))
    with pytest.raises(InputError, match="Only 0 values are uncensored"):
        check_variants(data, [SkewTVariant(threshold=99)], 12)
    assert "is censored" in check_variants(data, [SkewTVariant(threshold=12)], 11)[0]
    dry = replace(data, values=np.maximum(data.values - 10, 0))
    assert "exactly 0" in check_variants(dry, [SkewTVariant()], 2)[0]
    assert not check_variants(dry, [SkewTVariant(threshold=0)], 2)
