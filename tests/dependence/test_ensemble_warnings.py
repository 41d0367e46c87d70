from dataclasses import replace

import numpy as np
import pytest

from ebfcore.dependence.data_warnings import ensemble_warnings
from tests.helpers import make_dataset


def warnings_of(values, rng):
    """Those of (year, member, site) values, to which a trend is added."""
    n_years, n_members, n_sites = values.shape
    values = values + np.linspace(0, 2, n_years)[:, None, None]
    data = make_dataset(values.reshape(-1, n_sites), rng.random((n_sites, 2)))
    members = np.tile([f"m{n}" for n in range(n_members)], n_years)
    time = np.arange(n_years).repeat(n_members)
    return " ".join(ensemble_warnings(replace(data, time=time, member=members)))


def independent(rng):
    return rng.normal(size=(30, 8, 1)) + rng.normal(size=(30, 8, 12))


def test_independent_members_under_one_trend_seldom_get_a_warning(rng):
    # Three tests at about 0.5% each.
    assert sum(bool(warnings_of(independent(rng), rng)) for _ in range(40)) <= 3


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (
            lambda values: values + values[:, :1, ::-1] * (np.arange(8) > 0)[:, None],
            "The members are correlated",
        ),
        (lambda values: values[:, [0, 1, 2, 3, 4, 5, 6, 2]], "m2 and m7 are correlated"),
        (
            lambda values: values + 1.5 * (np.arange(8) == 3)[:, None],
            "m3 is most unlike the others, in the level",
        ),
        (lambda values: values * (1 + 3 * (np.arange(8) == 5))[:, None], "m5 is most unlike"),
    ],
)
def test_members_that_cannot_be_pooled_are_named(spoil, message, rng):
    assert message in warnings_of(spoil(independent(rng)), rng)
