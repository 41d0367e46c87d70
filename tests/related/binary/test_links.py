import numpy as np
import pytest
from scipy import special, stats

from ebfcore.errors import InputError
from ebfcore.numerics import geometry
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.related.binary import fitting, gaussian_links
from ebfcore.related.binary.fitting import fit_presences
from ebfcore.related.binary.reading import review_presences, stratified_folds
from ebfcore.related.binary.validation import presence_scores, roc_curve
from ebfcore.related.common.panels import Panel
from tests.helpers import make_dataset


def test_both_bases_give_the_stated_covariance(rng):
    knots = rng.random((7, 2))
    distance = geometry.distances(knots, knots)
    probit, logistic = (
        gaussian_links.basis(link, distance, distance, 0.3) for link in ("probit", "logistic")
    )
    np.testing.assert_allclose(logistic @ logistic.T, np.exp(-distance / 0.3), atol=1e-4)
    kernels = np.exp(-((distance / 0.3) ** 2))
    np.testing.assert_allclose(
        probit, kernels / np.linalg.norm(kernels, axis=1)[:, None], atol=1e-5
    )


@pytest.mark.parametrize("deviation", [0, 0.5, 3, 30])
def test_logistic_moments_match_quadrature(deviation):
    means = np.linspace(-12, 5, 9)
    grid = np.linspace(-9, 9, 20_001)
    chances = special.expit(means[:, None] + deviation * grid)
    expected = np.array([chances, chances**2]) @ special.softmax(-(grid**2) / 2)
    found = gaussian_links.logistic_moments(means, np.full(9, deviation**2))
    np.testing.assert_allclose(found, expected, atol=2e-5)


def test_logistic_maps_are_as_high_as_the_simulated_field_away_from_the_sites(rng, monkeypatch):
    """With draws from the model itself, the map must average the chances that it implies."""
    points = rng.random((60, 2))
    count = 4000
    deviation = 3.0
    rho = 0.08
    points[:2] = [[0, 0], [1, 1]]
    cells = Panel.of(make_dataset(1.0 * (np.arange(60) < 5)[None], points), {})
    fit = fit_presences(cells.at_sites(slice(30)), "logistic", ChainSettings(1, 4, 4, 1), rng)
    covariance = np.exp(-geometry.distances(points, points) / rho)
    truth = special.expit(-5 + deviation * rng.multivariate_normal(np.zeros(60), covariance, count))
    fixed = {"regression": [-5.0], "deviation": deviation, "rho": rho}
    fit.draws = {name: np.array([[value] * count]) for name, value in fixed.items()}
    fit.draws["effects"] = rng.standard_normal((1, count, 30))
    monkeypatch.setattr(fitting, "_DRAWS_PER_CHAIN", count)
    found = fit.occurrence(cells)
    for part in (slice(30), slice(30, None)):
        error = 2**0.5 * stats.sem(truth[:, part].mean(axis=1))
        assert found["chance"][part].mean() == pytest.approx(truth[:, part].mean(), abs=4 * error)
        assert found["sd"][part].mean() == pytest.approx(truth[:, part].std(), rel=0.05)


@pytest.mark.parametrize("link", ["gev", "probit", "logistic"])
def test_a_patch_and_a_covariate_are_found(link, rng):
    points = rng.uniform(0, 1000, (500, 2))
    wet = rng.normal(50, 10, 500)
    truth = special.expit(-4 + 6 * (np.linalg.norm(points - 300, axis=1) < 200) + 0.15 * (wet - 50))
    cells = Panel.of(make_dataset(1.0 * (rng.random((1, 500)) < truth), points), {"wet": wet})
    fit = fit_presences(cells.at_sites(slice(150)), link, ChainSettings(2, 100, 100, 1), rng)
    found = fit.occurrence(cells.at_sites(slice(150, None)))["chance"]
    assert np.mean((found - truth[150:]) ** 2) < 0.5 * truth[150:].var()
    assert fit.parameters()["slope_wet"].mean() > 0


def test_auroc_counts_ties_by_half_and_is_the_area_under_the_curve(rng):
    present = 1.0 * (rng.random(400) < 0.2)
    chances = special.expit(present + rng.normal(size=400)).round(1)
    scores = presence_scores(present, chances).set_index("score")["mean"]
    hits, misses = chances[present == 1], chances[present == 0]
    assert scores["auroc"] == pytest.approx(
        stats.mannwhitneyu(hits, misses)[0] / len(hits) / len(misses)
    )
    assert scores["brier"] == pytest.approx(np.mean((present - chances) ** 2))
    false, true = roc_curve(present, chances).to_numpy().T
    assert np.trapezoid(true, false) == pytest.approx(scores["auroc"], abs=0.003)


@pytest.mark.parametrize(
    ("count", "message"),
    [(0, "no presences"), (12, "no absences"), (1, "single presence.*folds: 0")],
)
def test_a_sample_that_cannot_be_fitted_says_why(count, message, rng):
    sites = Panel.of(make_dataset(1.0 * (np.arange(12) < count)[None], rng.random((12, 2))), {})
    with pytest.raises(InputError, match=message):
        review_presences(sites, 5)


def test_folds_share_out_the_presences(rng):
    present = 1.0 * (np.arange(103) < 7)
    folds = stratified_folds(present, 5, rng)
    assert set(np.bincount(folds, present)[1:]) == {1, 2}
    assert set(np.bincount(folds)[1:]) == {20, 21}
