import numpy as np
import pytest
from scipy import stats

from ebfcore.data.folds import assign_folds, split
from ebfcore.numerics import geometry, kriging
from ebfcore.scoring import baselines, scores
from tests.helpers import make_dataset

TRUTH = kriging.Correlation(1.3, 0.1, np.array([0.4]))


def covariance(points):
    return np.where(
        np.eye(len(points)), 1, 0.9 * np.exp(-((geometry.distances(points, points) / 0.4) ** 1.3))
    )


def krige(correlation, fields, spaces, sites):
    observed = np.isfinite(fields[0])
    return kriging.krige(correlation, observed, lambda used: fields[:, used], spaces, sites)


def test_with_few_sites_kriging_is_exact_gaussian_conditioning(rng):
    points, values = rng.random((9, 2)), rng.normal(size=(1, 9))
    points[3], values[0, :2] = points[2], np.nan
    means, deviations = krige(TRUTH, values, [points], np.array([0, 1]))
    full = covariance(points)
    weights = np.linalg.solve(full[2:, 2:], full[2:, :2])
    np.testing.assert_allclose(means[:, 0], values[0, 2:] @ weights)
    np.testing.assert_allclose(deviations[:, 0] ** 2, 1 - np.diag(full[:2, 2:] @ weights))


def test_a_year_with_no_values_gives_the_margin(rng):
    means, deviations = krige(TRUTH, np.full((1, 5), np.nan), [rng.random((5, 2))], np.array([2]))
    assert (means[0, 0], deviations[0, 0]) == (0, 1)


def test_the_slope_of_the_loss_matches_finite_differences(rng):
    values = rng.normal(size=30)
    sample = kriging.Neighbourhoods(
        [rng.random((30, 2))], np.ones((1, 30), bool), np.zeros(30, int), np.arange(30)
    )
    moved = kriging.Correlation(1.3, 0.1, TRUTH.ranges + 1e-7)
    (before, slopes), (after, _) = (
        sample.loss(c, values, values[sample.neighbours]) for c in (TRUTH, moved)
    )
    change = moved.at(sample.square_distances) - TRUTH.at(sample.square_distances)
    assert slopes @ change == pytest.approx(after - before, rel=1e-4)


def test_the_baseline_is_calibrated_and_as_accurate_as_the_true_model(rng):
    points = rng.random((100, 2))
    normal = rng.multivariate_normal(np.zeros(100), covariance(points), 100)
    hidden = assign_folds(np.ones(normal.shape, bool), 5, rng) == 1
    training, held_out = split(make_dataset(normal, points), hidden, known_margins=True)
    found = scores.score_fold(held_out, baselines.kriging_predictor(training, rng))
    coverage, error = scores.mean_and_error(found.of("coverage90"), found.counts)
    assert coverage == pytest.approx(0.9, abs=4 * error)

    fields = baselines.normal_scores(training.values)[None]
    errors = []
    for correlation in (kriging.fit_correlation(fields, [points], rng), TRUTH):
        means = [
            krige(correlation, fields[:, t], [points], np.flatnonzero(hidden[t]))[0]
            for t in range(100)
        ]
        errors.append(
            (np.vstack(means)[:, 0] - baselines.normal_scores(held_out.frechet[hidden])) ** 2
        )
    assert np.mean(errors[0] - errors[1]) < 4 * stats.sem(errors[0] - errors[1])
