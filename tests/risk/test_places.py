from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from ebfcore.numerics.geometry import distances
from ebfcore.risk.fields import Noise
from ebfcore.risk.joint import conditional_chances
from ebfcore.risk.places import nugget_range
from tests.risk.models import made_up_fit


def portfolio(gauges, rng):
    """Places on a gauge, at one spot, in a dense town, scattered, and far from all."""
    town = 0.4 + 0.02 * rng.standard_normal((60, 2))
    return np.vstack([gauges[2], [[0.7, 0.2]] * 2, town, rng.random((20, 2)), [3, 3]])


@pytest.mark.parametrize("share", [0, 0.4, 1])
def test_places_keep_their_chances_and_fail_together_at_one_spot(share, rng):
    fit, n = made_up_fit([(3, share, 0.3)], rng, 30, sample_share=0.8)[0], 100_000
    field = fit.with_places(portfolio(fit.points, rng)).fitted()(Noise(114, n, rng))
    for chance in (0.1, 0.01):
        hit = field > stats.gumbel_r.isf(chance)
        np.testing.assert_allclose(hit.mean(axis=1), chance, atol=4.5 * np.sqrt(chance / n))
    assert hit[30, hit[2]].mean() >= 0.99
    assert (hit[31] == hit[32]).all()


def test_a_model_that_is_its_curve_gives_places_that_curve(rng):
    fit = made_up_fit([(3, 0, 0)], rng, 40, sample_share=0)[0]
    places = portfolio(fit.points, rng)
    everywhere, n = fit.with_places(places), 40_000
    apart = distances(places, np.vstack([fit.points, places]))
    true = 0.9 * np.exp(-apart / 0.5) + 0.1 * np.exp(-apart / nugget_range(fit.points))
    field = everywhere.gaussian_field(0)
    stated = field.correlations(40 + np.arange(len(places))).T
    # Each place is kriged from its nearest gauges only.
    np.testing.assert_allclose(stated, true, atol=0.03)
    drawn = np.corrcoef(field.normal(Noise(124, n, rng)))[40:]
    # Vecchia's approximation adds to the Monte Carlo error.
    np.testing.assert_allclose(drawn, stated, atol=0.02 + 4 / np.sqrt(n))


@pytest.mark.parametrize("share", [0, 0.4])
def test_dependence_rises_steadily_to_one_as_a_place_nears_a_gauge(share, rng):
    fit = made_up_fit([(3, share, 0)], rng)[0]
    steps = nugget_range(fit.points) * np.geomspace(1, 1e-6, 25)
    everywhere = fit.with_places(fit.points[0] + np.c_[steps, 0 * steps])
    chances = conditional_chances(everywhere, fit.settings[0], np.array([0]), 0.01)[0, 10:]
    assert chances[0] < 0.8 < 0.99 < chances[-1]
    assert 0 < np.diff(chances).min() < np.diff(chances).max() < 0.15


def test_the_gauges_have_the_same_years_whichever_sites_are_shown(rng):
    fit = made_up_fit([(3, 0.4, 0)], rng)[0]
    everywhere, noise = fit.with_places(rng.random((5, 2))), Noise(15, 200, rng)
    whole = everywhere.fitted()(noise)
    for rows in (np.arange(10), np.arange(10, 15)):
        np.testing.assert_allclose(everywhere.showing(rows).fitted()(noise), whole[rows], atol=1e-5)


def test_gauges_at_one_spot_do_not_stop_a_place_there(rng):
    fit = made_up_fit([(3, 0.4, 0)], rng)[0]
    fit = replace(fit, points=fit.points[[0, 0, *range(2, 10)]])
    field = fit.with_places(fit.points[:1]).fitted()(Noise(11, 20_000, rng))
    assert stats.kstest(field[10], "gumbel_r").pvalue > 0.001
