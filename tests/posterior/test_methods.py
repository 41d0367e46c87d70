from dataclasses import replace

import numpy as np
import pytest

from ebfcore.data import folds
from ebfcore.data.trend import Trend
from ebfcore.dependence.basis import Basis
from ebfcore.dependence.coefficients import estimate_coefficients
from ebfcore.dependence.ebf import fit_ebf
from ebfcore.numerics import geometry
from ebfcore.numerics.distributions import max_stable, positive_stable
from ebfcore.numerics.mcmc.diagnostics import all_chains
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.posterior.calibration import calibrate_alpha, fit_calibrated
from ebfcore.posterior.draws import loading_trends, loadings
from ebfcore.posterior.filling import fill_gaps
from ebfcore.posterior.kriged import posterior_predictor
from ebfcore.posterior.latent import quick_draws, sample_posterior
from ebfcore.scoring import scores
from ebfcore.scoring.selection import recommend_method
from tests.helpers import make_dataset

SHORT = ChainSettings(2, 200, 200, 2)


def test_calibration_finds_the_true_alpha_when_the_basis_is_true(demo, rng):
    data, truth = demo
    frechet = replace(data, values=max_stable.simulate(truth.values, 0.5, 80, rng))
    # Over 3,200 inner values, coverage within 2% of 90% allows alpha within about 0.04.
    assert calibrate_alpha(frechet, replace(truth, alpha=0.2), False, rng) == pytest.approx(
        0.5, abs=0.05
    )


def test_a_chain_carried_between_alphas_finds_what_a_long_one_does(demo, rng):
    truth = demo[1]
    frechet = max_stable.simulate(truth.values, 0.5, 80, rng)
    bases = [truth.for_prediction(alpha) for alpha in (0.97, 0.8, 0.65, 0.5)]
    *_, carried = quick_draws(frechet, bases, rng)
    long = sample_posterior(frechet, bases[-1], ChainSettings(2, 200, 500, 2), rng).log_effect
    quick, exact = (
        all_chains(max_stable.log_rates(truth.values, 0.5, draws)) for draws in (carried, long)
    )
    errors = (quick.mean(axis=0) - exact.mean(axis=0)) / exact.std(axis=0)
    # The error of a mean of ten independent draws.
    assert np.sqrt(np.mean(errors**2)) < 10**-0.5


def test_with_too_few_functions_the_new_methods_mend_coverage_and_error(rng):
    points = rng.random((120, 2))
    fine = max_stable.gaussian_kernel_basis(geometry.distances(points, rng.random((60, 2))), 0.25)
    data = make_dataset(max_stable.simulate(fine, 0.15, 60, rng), points)
    hidden = folds.assign_folds(np.isfinite(data.values), 4, rng) == 1
    training, held_out = folds.split(data, hidden, known_margins=False)
    basis = fit_ebf(estimate_coefficients(training), 3, rng, 4)
    fit = fit_calibrated(training, basis, SHORT, False, rng)
    models = [
        (sample_posterior(training.values, basis.for_prediction(), SHORT, rng), None),
        (fit.calibrated, None),
        (fit.kriged, fit.noise),
    ]
    published, calibrated, kriged = (
        scores.score_fold(held_out, posterior_predictor(training, basis, *model, rng))
        for model in models
    )
    assert published.mean("coverage90") < 0.7
    for found in (calibrated, kriged):
        coverage, error = scores.mean_and_error(found.of("coverage90"), found.counts)
        assert coverage == pytest.approx(0.9, abs=0.02 + 3 * error)
    assert kriged.mean("crps") < calibrated.mean("crps") < published.mean("crps")


def test_the_most_accurate_method_is_passed_over_if_it_is_not_calibrated():
    def scored(crps, coverage):
        return scores.YearlyScores(
            np.array(["crps", "coverage90"]), np.array([[crps], [coverage]]), np.ones(1), None
        )

    found = {
        "kriging": scored(1, 0.8),
        "ebf_kriged": scored(2, 0.91),
        "ebf_calibrated": scored(3, 0.9),
    }
    assert recommend_method(found)[0] == "ebf_kriged"


def test_gaps_in_minima_are_filled_in_the_users_sign_with_their_trend():
    record = 2.0 * np.arange(21)[:, None] + np.resize([0.0, 1, -1, -1, 1], (21, 1))
    record[20] = np.nan
    data = make_dataset(record, np.zeros((1, 2)), sign=-1)
    draws = -1 / np.log(np.linspace(0.001, 0.999, 999))[None]
    trend = Trend(2.0 * np.arange(21)[:, None], np.ones((21, 1)))
    (row,) = fill_gaps(data, trend, lambda year, sites: draws, "any").to_dict("records")
    assert row["time"] == 1970
    assert [row["lower"], row["median"], row["upper"]] == pytest.approx(
        [-41.2, -40.2, -39.2], abs=0.35
    )


def test_loadings_cover_the_true_effects_and_show_a_planted_trend(rng):
    basis, years = Basis("ebf", 0.4, 0.0, np.eye(2)[np.arange(60) % 2]), np.arange(1800, 2000)
    truth = positive_stable.sample_log(0.4, (200, 2), rng)
    frechet = np.exp(
        0.4 * (max_stable.log_rates(basis.values, 0.4, truth) + rng.gumbel(size=(200, 60)))
    )
    table = loadings(sample_posterior(frechet, basis.for_prediction(), SHORT, rng), years)
    covered = (table["lower"] < 0.4 * truth.ravel()) & (0.4 * truth.ravel() < table["upper"])
    assert covered.mean() == pytest.approx(0.95, abs=4 * np.sqrt(0.95 * 0.05 / 400))
    table["mean"] += 0.02 * table["time"] * (table["component"] == 2)
    trends = loading_trends(table)
    np.testing.assert_array_less(
        np.abs(trends["per_decade"] - [0, 0.2]), trends["upper"] - trends["lower"]
    )
