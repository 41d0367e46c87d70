import numpy as np
import pytest

from ebfcore.dependence import bootstrap, landmarks, loss, smoothing
from ebfcore.dependence.coefficients import (
    BasisTask,
    Coefficients,
    closest_among,
    closest_pairs,
    estimate_coefficients,
)
from ebfcore.dependence.ebf import fit_ebf
from ebfcore.dependence.estimators import Estimator
from ebfcore.dependence.gkf import fit_gkf
from ebfcore.numerics import geometry
from ebfcore.numerics.distributions import max_stable
from ebfcore.runtime import storage
from ebfcore.runtime.parallel import threads
from ebfcore.studies.demo import simulate_demo, storm_patterns
from tests.helpers import make_dataset


@pytest.fixture(scope="module")
def network():
    return simulate_demo(np.random.default_rng(1), n_sites=500, n_years=50)


@pytest.fixture(scope="module")
def sampled(network):
    return estimate_coefficients(network[0], max_exact_sites=150)


def test_landmarks_lose_little_against_the_truth(network, sampled, rng):
    data, truth = network
    exact = estimate_coefficients(data)
    errors = [
        np.mean(
            (
                fit_ebf(coefficients, 5, rng, 4).extremal_coefficients()
                - truth.extremal_coefficients()
            )
            ** 2
        )
        for coefficients in (exact, sampled)
    ]
    assert errors[1] < 1.1 * errors[0]
    assert sampled.alpha == pytest.approx(exact.alpha)


def test_both_methods_report_their_error_over_all_sites(network, sampled, rng):
    weights = sampled.support_to_landmarks * (np.c_[:500] != sampled.landmarks)
    for basis in (fit_ebf(sampled, 3, rng, 2), fit_gkf(BasisTask(sampled, network[0], 3), rng)):
        gaps = basis.extremal_coefficients(sampled.landmarks).T - sampled.to_landmarks
        assert basis.mse == pytest.approx(np.average(gaps**2, weights=weights), rel=1e-3)


def test_landmark_coefficients_come_back_from_a_file(network, sampled, tmp_path):
    storage.save(tmp_path / "a.nc", sampled, **sampled.labels(network[0].site))
    found = storage.load(tmp_path / "a.nc", Coefficients)
    np.testing.assert_array_equal(found.to_landmarks, sampled.to_landmarks)


def test_landmarks_follow_the_density_and_prefer_long_records(rng):
    points = np.vstack([rng.random((900, 2)), 5 + 10 * rng.random((100, 2))])
    values = rng.random((40, 1000))
    values[:25, ::2] = np.nan
    chosen = landmarks.choose_landmarks(make_dataset(values, points), 50)
    assert len(set(chosen)) == 50
    assert (chosen >= 900).sum() == pytest.approx(5, abs=1)
    assert (chosen % 2 == 1).all()


@pytest.mark.parametrize("name", ["madogram", "threshold"])
def test_split_records_and_shared_places_give_a_valid_basis(network, name, rng):
    data = network[0].at_sites(np.arange(200))
    data.values[:25, :100] = data.values[25:, 100:] = np.nan
    data.coordinates[:60] = data.coordinates[0]
    basis = fit_ebf(estimate_coefficients(data, None, Estimator(name), 50), 3, rng, 2)
    np.testing.assert_allclose(basis.values.sum(axis=1), 1)
    assert 0 < basis.mse < 0.05


def test_a_lonely_site_with_years_of_its_own_follows_its_neighbours(rng):
    points = np.vstack([3 * rng.random((400, 2)), 100 * rng.random((150, 2))])
    truth = storm_patterns(*points.T)
    values, closed = max_stable.simulate(truth, 0.3, 70, rng), np.arange(550) % 10 == 0
    values[20:, closed] = values[:20, ~closed] = np.nan
    found = estimate_coefficients(make_dataset(values, points), max_exact_sites=100)
    gaps = fit_ebf(found, 5, rng, 4).extremal_coefficients() - max_stable.extremal_coefficients(
        truth, 0.3
    )
    assert (found.support_to_landmarks.max(axis=1) > 0).all()
    assert np.sqrt(np.mean(gaps[400:][closed[400:]] ** 2)) < 0.2


@pytest.mark.parametrize("on_grid", [False, True])
def test_the_search_finds_the_closest_of_all_pairs(on_grid, rng):
    points = np.indices((15, 20)).reshape(2, -1).T if on_grid else 60 * rng.random((300, 2))
    values = np.where(rng.random((6, 300)) < 0.7, np.nan, 1.0)
    data = make_dataset(values, points.astype(float), great_circle=not on_grid)
    observed = np.isfinite(values).astype(int)
    pairs = np.array(np.nonzero(np.triu(observed.T @ observed, 1)))
    expected = pairs[:, closest_among(data.distances()[*pairs], 300)]
    np.testing.assert_array_equal(closest_pairs(data), expected)


@pytest.mark.parametrize("bandwidth", [0.002, 0.03, 0.5])
def test_sparse_kernels_smooth_as_dense_ones_do(bandwidth, rng, monkeypatch):
    points, raw, counts = rng.random((300, 2)), rng.random((300, 300)), rng.integers(3, size=300)
    problem = (1 + raw * raw.T, np.outer(counts, counts), geometry.distances(points, points))
    dense = smoothing.smooth(*problem, bandwidth)
    monkeypatch.setattr(smoothing, "_DENSE_SITES", 0)
    monkeypatch.setattr(smoothing, "_BLOCK_SITES", 20)
    np.testing.assert_allclose(smoothing.smooth(*problem, bandwidth), dense, atol=1e-6)


def test_a_loss_in_parts_is_the_whole_loss(sampled, rng, monkeypatch):
    roots = loss.to_roots(rng.dirichlet(np.ones(4), 150))
    gradients, values = [np.empty_like(roots), np.empty_like(roots)], []
    for pairs, gradient in zip([10**6, 2000], gradients, strict=True):
        monkeypatch.setattr(loss, "_PAIRS_PER_PART", pairs)
        values.append(
            loss.PairLoss(sampled.smoothed, sampled.support, 0.3, 4).of_roots(roots, gradient)
        )
    assert values[1] == pytest.approx(values[0], rel=1e-6)
    np.testing.assert_allclose(gradients[1], gradients[0], atol=1e-4 * np.abs(gradients[0]).max())


@pytest.mark.parametrize("most", [500, 150], ids=["exact", "landmarks"])
def test_threads_change_no_bit(network, most, monkeypatch):
    monkeypatch.setattr(smoothing, "_DENSE_SITES", 0)
    monkeypatch.setattr(loss, "_PAIRS_PER_PART", 5000)
    fits = []
    for count in (1, 3):
        with threads(count):
            found = estimate_coefficients(network[0], max_exact_sites=most)
            fits.append(fit_ebf(found, 3, np.random.default_rng(1), 2).values)
    np.testing.assert_array_equal(*fits)


def test_a_sample_shows_the_stability_of_all_sites(network, sampled, rng, monkeypatch):
    given = network[0], fit_ebf(sampled, 5, rng, 4), sampled.bandwidth, 12, rng
    whole = bootstrap.basis_stability(*given)[0]
    monkeypatch.setattr(bootstrap, "_MOST_REFITTED_SITES", 300)
    from_sample = bootstrap.basis_stability(*given)[0]
    assert np.corrcoef(whole.ravel(), from_sample.ravel())[0, 1] > 0.5
    # Twelve refits fix a standard deviation to within a fifth.
    assert from_sample.mean() == pytest.approx(whole.mean(), rel=0.4)
