from dataclasses import replace

import numpy as np
import pytest

from ebfcore.dependence.data_warnings import review_period
from ebfcore.errors import InputError
from ebfcore.numerics import geometry
from ebfcore.numerics.distributions import max_stable
from ebfcore.related.smith.hierarchical_model import heavy_ties
from tests.helpers import make_dataset


def test_a_sound_network_gets_no_warning(demo):
    assert review_period(demo[0], None, detrend=False).warnings == []


def test_constant_and_nearly_empty_sites_are_listed(demo):
    values = demo[0].values.copy()
    values[:, 0], values[4:, 1] = 0, np.nan
    found = review_period(replace(demo[0], values=values), None, detrend=False)
    assert list(found.left_out) == ["s001", "s002"]
    assert found.n_sites == 198


def test_a_trend_is_noticed_and_detrending_removes_it(demo):
    data = replace(demo[0], values=demo[0].values + 0.4 * demo[0].time[:, None])
    assert "`detrend: true`" in review_period(data, None, detrend=False).warnings[0]
    assert review_period(data, None, detrend=True).warnings == []


def test_sites_farther_apart_than_storms_are_wide_get_a_warning(rng):
    sites = np.stack(np.meshgrid(np.arange(6.0), np.arange(6.0)), axis=-1).reshape(-1, 2)
    basis = max_stable.gaussian_kernel_basis(geometry.distances(sites, sites), rho=0.6)
    data = make_dataset(max_stable.simulate(basis, 0.1, 80, rng), sites)
    assert "too far apart" in review_period(data, None, detrend=False).warnings[0]


@pytest.mark.parametrize(
    ("shape", "message"),
    [((9, 20), "9 years with values"), ((20, 3), "3 places"), ((5001, 4), "the limits are")],
)
def test_too_little_or_too_much_is_refused(shape, message, rng):
    with pytest.raises(InputError, match=message):
        review_period(
            make_dataset(rng.random(shape), rng.random((shape[1], 2))), None, detrend=False
        )


def test_a_crowd_at_one_place_is_refused(rng):
    coordinates = np.vstack([np.zeros((1001, 2)), rng.random((9, 2))])
    with pytest.raises(InputError, match=r"1,001 sites at \[0.0, 0.0\]"):
        review_period(make_dataset(rng.random((12, 1010)), coordinates), None, detrend=False)


def test_many_zeros_at_a_site_are_noticed_and_mere_rounding_is_not(rng):
    values = rng.gumbel(30, 10, (40, 5)).round()
    assert heavy_ties(make_dataset(values, rng.random((5, 2)))) is None
    values[:10, 3] = 0
    assert "such as s003" in heavy_ties(make_dataset(values, rng.random((5, 2))))
