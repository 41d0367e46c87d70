import numpy as np
import pytest
from scipy import stats

from ebfcore.data.folds import HeldOut
from ebfcore.scoring import scores
from ebfcore.scoring.selection import recommend_size

LEVELS = (np.arange(4000) + 0.5) / 4000


def test_scores_of_a_normal_forecast_match_closed_forms():
    y = np.array([-2.0, 0.3, 1.7])
    found = scores.score_draws(np.tile(stats.norm.ppf(LEVELS), (3, 1)), y)
    crps = y * (2 * stats.norm.cdf(y) - 1) + 2 * stats.norm.pdf(y) - np.pi**-0.5
    np.testing.assert_allclose(found["crps"], crps, atol=1e-5)
    np.testing.assert_allclose(found["mad"], np.abs(y), atol=1e-9)
    np.testing.assert_array_equal(found["coverage90"], [0, 1, 0])
    q = stats.norm.ppf(0.95)
    pinball = [0.05 * (q + 2), 0.05 * (q - 0.3), 0.95 * (1.7 - q)]
    np.testing.assert_allclose(found["quantile95"], 2 * np.array(pinball), atol=1e-5)


def test_the_marginal_forecast_scores_as_theory_says(rng):
    frechet = 1 / rng.exponential(size=(50, 100))
    held_out = HeldOut(frechet, frechet, frechet, 0 * frechet, 1 + 0 * frechet, known_margins=True)
    draws = -1 / np.log(LEVELS[2::4])
    yearly = scores.score_fold(held_out, lambda year, sites: np.tile(draws, (len(sites), 1)))
    for name, expected in {"coverage90": 0.9, "brier95": 0.0475, "brier99": 0.0099}.items():
        mean, error = scores.mean_and_error(yearly.of(name), yearly.counts)
        assert mean == pytest.approx(expected, abs=4 * error)


def test_standard_error_treats_years_as_the_units(rng):
    yearly_means = rng.normal(size=30)
    _, error = scores.mean_and_error(7 * yearly_means, np.full(30, 7))
    assert error == pytest.approx(stats.sem(yearly_means))


@pytest.mark.parametrize(
    ("means", "expected"), [((3, 2.02, 2), 5), ((3, 2.5, 2), 10), ((1, 2, 3), 2)]
)
def test_recommends_the_smallest_size_that_is_as_good_as_the_best(means, expected):
    by_size = {
        size: scores.YearlyScores(np.array(["crps"]), np.full((1, 20), mean), np.ones(20), None)
        for size, mean in zip((2, 5, 10), means, strict=True)
    }
    assert recommend_size({2: 0.3, 5: 0.2, 10: 0.1}, by_size).size == expected


def test_without_scores_the_elbow_is_recommended():
    assert recommend_size({2: 0.05, 5: 0.002, 10: 0.001}, {}).size == 5


def test_a_large_year_is_scored_at_evenly_spread_sites(rng):
    hidden = rng.random((3, 30_000)) < np.c_[[0.2, 0.01, 0]]
    scored = scores.scored_part(hidden)
    assert scored.sum(axis=1).tolist() == [scores.SCORED_PER_YEAR, hidden[1].sum(), 0]
    assert hidden[scored].all()
    assert np.ptp(np.diff(np.flatnonzero(scored[0, hidden[0]]))) == 1
