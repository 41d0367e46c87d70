import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import stats

from ebfcore.data import folds
from ebfcore.data.ranks import BackTransform, new_to_frechet, to_frechet, to_uniform
from ebfcore.dependence.coefficients import estimate_coefficients

SHAPES = array_shapes(min_dims=2, max_dims=2, max_side=12)


@given(arrays(bool, SHAPES), st.integers(2, 6))
def test_folds_are_balanced_within_each_site_and_overall(observed, n_folds):
    assignment = folds.assign_folds(observed, n_folds, np.random.default_rng(1))
    np.testing.assert_array_equal(assignment > 0, observed)
    sizes = np.array([(assignment == fold + 1).sum(axis=0) for fold in range(n_folds)])
    assert np.ptp(sizes, axis=0).max() <= 1
    assert np.ptp(sizes.sum(axis=1)) <= 1


@given(arrays(float, SHAPES, elements=st.sampled_from([np.nan, -1.0, 0.0, 0.5, 7.0])))
def test_ranks_match_scipy_with_ties_and_gaps(values):
    expected = stats.rankdata(values, axis=0, nan_policy="omit") / (np.isfinite(values).sum(0) + 1)
    np.testing.assert_allclose(to_uniform(values), expected)


def test_a_new_value_is_ranked_as_if_it_joined_the_record(rng):
    values = rng.integers(0, 9, (15, 20)).astype(float)
    found = new_to_frechet(values[:1], values[1:])
    np.testing.assert_allclose(found[0], to_frechet(values)[0])


def test_back_transform_returns_the_record_and_keeps_rising_beyond_it(rng):
    record = rng.gumbel(30, 8, size=(25, 1))
    to_units = BackTransform(record)
    np.testing.assert_allclose(to_units(to_frechet(record).T, [0]), record.T)
    assert (np.diff(to_units(np.geomspace(0.05, 1e4, 50)[None], [0])) > 0).all()


def test_known_margins_rank_everything_but_coefficients_use_training_ranks(demo, rng):
    data, _ = demo
    hidden = folds.assign_folds(np.isfinite(data.values), 5, rng) == 1
    known, held_out = folds.split(data, hidden, known_margins=True)
    np.testing.assert_array_equal(held_out.frechet[hidden], to_frechet(data.values)[hidden])
    assert np.isnan(known.values[hidden]).all()
    blind, _ = folds.split(data, hidden, known_margins=False)
    first, second = (estimate_coefficients(training).smoothed for training in (known, blind))
    np.testing.assert_array_equal(first, second)


def test_whole_sites_share_a_fold(rng):
    observed = rng.random((20, 11)) < 0.7
    assignment = folds.assign_folds(observed, 3, rng, whole_sites=True)
    np.testing.assert_array_equal(assignment, observed * assignment.max(axis=0))
    assert sorted(np.bincount(assignment.max(axis=0))) == [0, 3, 4, 4]
