import numpy as np
import pytest
from scipy import special, stats

from ebfcore.errors import InputError
from ebfcore.numerics import geometry
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.related.binary import gaussian
from ebfcore.related.binary.fitting import fit_presences
from ebfcore.related.binary.requirements import review_presences, stratified_folds
from ebfcore.related.binary.roc import presence_scores, roc_curve
from ebfcore.related.common.panels import Panel
from tests.helpers import make_dataset


def test_both_bases_give_the_stated_covariance(rng):
    knots = rng.random((7, 2))
    distance = geometry.distances(knots, knots)
    probit, logistic = (
        gaussian.basis(link, distance, distance, 0.3)(np.eye(7)) for link in ("probit", "logistic")
    )
    np.testing.assert_allclose(logistic @ logistic.T, np.exp(-distance / 0.3), atol=1e-4)
    kernels = np.exp(-((distance / 0.3) ** 2))
    np.testing.assert_allclose(
        probit, kernels / np.linalg.norm(kernels, axis=1)[:, None], atol=1e-5
    )


@pytest.mark.parametrize("count", [400, pytest.param(4000, marks=pytest.mark.study)])
@pytest.mark.parametrize("link", ["probit", "logistic"])
def test_gaussian_sweeps_keep_the_joint_law(link, count, rng):
    points, law, changes = rng.random((5, 2)), stats.invgamma(0.1, scale=0.1), []
    design, distance = np.c_[np.ones(5), points[:, 0]], geometry.distances(points, points)
    sampler = gaussian.GaussianSampler(link, np.zeros(5), design, points, points)

    def statistics(state):
        found = [*state.regression, state.effects[0], np.log(state.deviation), state.rho_index]
        found.append(sampler.signs @ np.tanh(linear(state)))
        return np.append(found, np.square(found))

    def linear(state):
        spatial = gaussian.basis(link, distance, distance, gaussian.RHOS[state.rho_index])
        return design @ state.regression + state.deviation * spatial(state.effects)

    for variance in law.ppf(rng.uniform(0, law.cdf(gaussian.LARGEST_DEVIATION**2), count)):
        index = rng.choice(len(gaussian.RHOS), p=gaussian.RHOS / gaussian.RHOS.sum())
        state = gaussian.State(
            rng.normal(0, np.sqrt(10), 2), rng.normal(size=5), np.sqrt(variance), index
        )
        sampler.signs = np.where(rng.random(5) < gaussian.chance(link, linear(state)), 1.0, -1.0)
        before = statistics(state)
        for _ in range(4):
            sampler.advance(state, rng, False)
        changes.append(statistics(state) - before)
    assert (np.abs(np.mean(changes, axis=0)) < 4 * stats.sem(changes)).all()


@pytest.mark.parametrize("link", ["gev", "probit", "logistic"])
def test_a_patch_and_a_covariate_are_found(link, rng):
    points, wet = rng.uniform(0, 1000, (500, 2)), rng.normal(50, 10, 500)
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
