from dataclasses import replace

import numpy as np
import pytest

from ebfcore.dependence.shrinkage import DistanceCurve
from ebfcore.numerics import geometry
from ebfcore.numerics.distributions import max_stable
from ebfcore.pipeline.bases import coefficients_of
from ebfcore.pipeline.steps import Run
from ebfcore.related.smith.families import FAMILIES, simulate
from ebfcore.report.risk_findings import pair_answer
from ebfcore.risk.pairs import ByDistance, reach
from ebfcore.settings.analysis import Analysis
from ebfcore.studies.demo import storm_patterns
from tests.dependence.teleconnections import FAR, TRUTHS, network
from tests.helpers import default_basis, make_dataset


def test_the_curve_is_a_rising_weighted_mean(rng):
    points = rng.random((60, 2))
    distance, weights = geometry.distances(points, points), rng.integers(1, 9, (60, 60))
    curve = DistanceCurve.fit(1.2 + distance / 2, np.ones((60, 60)), distance)
    np.testing.assert_allclose(curve(np.array([0.2, 0.8])), [1.3, 1.6])
    assert (curve.reach(1.1), curve.reach(1.4), curve.reach(1.99)) == (
        0,
        pytest.approx(0.4),
        np.inf,
    )
    falling, counts, pairs = 2 - distance / 2, weights + weights.T, np.triu_indices(60, 1)
    flat = DistanceCurve.fit(falling, counts, distance).values
    np.testing.assert_allclose(flat, np.average(falling[pairs], weights=counts[pairs]))


@pytest.mark.parametrize("truth", TRUTHS)
def test_a_teleconnection_is_found_and_none_is_invented(truth, rng):
    """The benchmark has the rates. At 90% and 5%, two failures in four records are rare."""
    found, invented = [], []
    for _ in range(4):
        data, between = network(truth, True, rng)
        fitted = default_basis(data, Analysis(L=[20], starts=1)).extremal_coefficients()
        found.append(fitted[between].mean() < 1.8)
        data, _ = network(truth, False, rng)
        fitted = default_basis(data, Analysis(L=[20], starts=1)).extremal_coefficients()
        invented.append(fitted[data.distances() > FAR].min() < 1.8)
    assert sum(found) >= 3
    assert sum(invented) <= 1


@pytest.mark.parametrize("most", [300, 100], ids=["exact", "landmarks"])
def test_true_shares_are_recovered_where_the_published_basis_cannot_be_right(most, rng):
    points = rng.uniform(0, 100, (300, 2))
    shares = np.where(points[:, 0] > 60, 0.8, 0)
    truth = storm_patterns(*points.T) * (1 - shares[:, None])
    data = make_dataset(max_stable.simulate(truth, 0.3, 200, rng), points)
    expected = max_stable.extremal_coefficients(truth, 0.3)
    regularised, published = (
        default_basis(data, Analysis(basis=name, L=[5], max_exact_sites=most))
        for name in ("regularised", "published")
    )
    errors = [
        np.mean((b.extremal_coefficients() - expected) ** 2) for b in (regularised, published)
    ]
    assert errors[0] < errors[1] / 2
    assert not published.independent_shares.any()
    found = regularised.independent_shares
    assert found[points[:, 0] > 70].mean() > found[points[:, 0] < 50].mean() + 0.4


@pytest.mark.parametrize("most", [300, 100], ids=["exact", "landmarks"])
def test_shares_do_not_add_up_to_more_independent_sites_than_a_smooth_field_has(most, rng):
    """Pairs fix a network's extremal coefficient only roughly. Free shares would triple it."""
    points, storms = rng.uniform(0, 100, (300, 2)), FAMILIES["brown_resnick"]
    years = simulate(storms, storms.free(30, 1), points, 200, rng)
    basis = default_basis(make_dataset(years, points), Analysis(max_exact_sites=most))
    shared = ((basis.values ** (1 / basis.alpha)).sum(axis=0) ** basis.alpha).sum()
    true = 1 / np.mean(1 / years.max(axis=1))
    assert true / 1.5 < shared + basis.independent_shares.sum() < 1.5 * true


def test_the_size_grows_with_the_network_and_independent_sites_get_no_ties(rng):
    wide = default_basis(network("ebf", False, rng)[0])
    alone = default_basis(make_dataset(rng.random((60, 200)), rng.random((200, 2))))
    assert alone.n_functions == 5 < 20 <= wide.n_functions
    assert alone.extremal_coefficients()[np.triu_indices(200, 1)].min() > 1.9


@pytest.mark.parametrize("n_sites", [4, 5, 12])
@pytest.mark.parametrize("kind", ["plain", "split records", "one place", "zeros"])
def test_small_and_awkward_networks_get_a_valid_basis(n_sites, kind, rng):
    values, points = rng.gumbel(size=(20, 1)) + rng.random((20, n_sites)), rng.random((n_sites, 2))
    if kind == "split records":
        values[:10, ::2] = values[10:, 1::2] = np.nan
    if kind == "one place":
        points[3:] = points[3]
    if kind == "zeros":
        values = np.maximum(values - np.quantile(values, 0.7, axis=0), 0)
    basis = default_basis(make_dataset(values, points))
    assert basis.n_functions <= n_sites // 2
    assert (basis.values >= 0).all()
    assert (basis.values.sum(axis=1) <= 1 + 1e-9).all()


def test_repeated_years_do_not_make_noise_look_reliable(rng):
    """A resample's copies of a year would agree with each other across the halves."""
    data = make_dataset(rng.random((30, 60)), rng.random((60, 2)))
    twice = data.at_rows(np.arange(30).repeat(2))
    as_new = replace(twice, time=np.arange(60))
    spreads = [
        coefficients_of(Run(Analysis()), one).smoothed[np.triu_indices(60, 1)].std()
        for one in (twice, as_new)
    ]
    assert spreads[0] < spreads[1] / 2


def test_the_reach_is_where_dependence_ends_and_not_a_share_of_the_network(rng):
    """Gaussian correlations of 0.09 and 0.02 give the coefficients 1.93 and 1.98."""
    reaches = []
    for width in (2000, 8000):
        points = np.c_[rng.uniform(0, width, 300), rng.uniform(0, 100, 300)]
        root = np.linalg.cholesky(np.exp(-geometry.distances(points, points) / 100))
        data = make_dataset(rng.standard_normal((300, 300)) @ root.T, points)
        reaches.append(reach(data))
        assert f"reaches about {data.distance_in_words(reaches[-1])}" in pair_answer(
            data, ByDistance.of(data)
        )
    assert all(-100 * np.log(0.09) < found < -100 * np.log(0.02) for found in reaches)
    together = make_dataset(rng.random((50, 1)) + rng.random((50, 30)), rng.random((30, 2)))
    assert "across the whole network" in pair_answer(together, ByDistance.of(together))
