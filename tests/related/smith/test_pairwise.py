import json

import numpy as np
import pytest
from scipy import integrate, stats

from ebfcore.data.ranks import to_frechet
from ebfcore.errors import InputError
from ebfcore.numerics import newton
from ebfcore.related.smith.families import FAMILIES, simulate
from ebfcore.related.smith.likelihood import estimates_table, fit_pairwise
from ebfcore.related.smith.pairs import Pairs, joint_part

TRUTHS = {"smith": (4.0, 1.5, 2.0), "brown_resnick": (3.0, 1.2), "schlather": (3.0, 0.8)}
each_family = pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)


def exponent(family, lag, first, second):
    """V of two Gumbel values, from the textbook formulas."""
    z1 = np.exp(first)
    z2 = np.exp(second)
    truth = TRUTHS[family.name]
    if family.name == "smith":
        a = np.sqrt(lag @ np.linalg.solve([truth[:2], truth[1:]], lag))
    else:
        power = (np.linalg.norm(lag) / truth[0]) ** truth[1]
        a = np.sqrt(2 * power)
    if family.name == "schlather":
        root = np.sqrt(1 - 2 * (np.exp(-power) + 1) * z1 * z2 / (z1 + z2) ** 2)
        return (1 / z1 + 1 / z2) * (1 + root) / 2
    w = a / 2 + (second - first) / a
    return stats.norm.cdf(w) / z1 + stats.norm.cdf(a - w) / z2


@pytest.mark.parametrize(
    ("name", "key"), [("smith", "gauss"), ("brown_resnick", "brown"), ("schlather", "powexp")]
)
def test_fits_match_the_reference(swiss, shared, name, key):
    expected = json.loads((shared / "reference/swiss_smith_fit.json").read_text())[key]
    pairs = Pairs.within(swiss.coordinates)
    family = FAMILIES[name]
    fit = fit_pairwise(family, to_frechet(swiss.values), pairs)
    found = estimates_table(family, fit, pairs).set_index("parameter")
    for parameter, estimate in expected["estimate"].items():
        assert found.at[parameter, "estimate"] == pytest.approx(estimate, rel=5e-5)
        error = expected["std_err_observed_hessian"][parameter]
        assert found.at[parameter, "sd"] == pytest.approx(error, rel=0.01)
    assert fit.log_likelihood == pytest.approx(expected["pairwise_loglik"], abs=0.1)
    assert fit.tic == pytest.approx(expected["tic_observed_hessian"], abs=1)


@each_family
def test_densities_match_scipy_when_integrated(family):
    lag = np.array([2.0, -1.0])
    first, second = (0.3, 1.4)
    lines = np.linspace(-4, first, 201), np.linspace(-4, second, 201)
    grid = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, 2)
    pairs = Pairs(np.array([[0, 1]]), lag[None])
    copula = joint_part(family, family.free(*TRUTHS[family.name]), pairs, grid).log_density
    density = np.exp(copula + stats.gumbel_r.logpdf(grid).sum(axis=1)).reshape(201, 201)
    mass = integrate.simpson(integrate.simpson(density, x=lines[1]), x=lines[0])
    assert mass == pytest.approx(np.exp(-exponent(family, lag, first, second)), rel=1e-5)


@each_family
def test_a_gap_removes_only_its_own_pairs_and_far_tails_stay_finite(family, rng):
    points = rng.uniform(0, 5, (6, 2))
    gumbel = rng.gumbel(size=(20, 6))
    points[1] = points[0] + 0.03
    gumbel[0, :2] = (-3, 20)
    free = family.free(*TRUTHS[family.name])
    pairs = Pairs.within(points)
    whole = joint_part(family, free, pairs, gumbel)
    assert all(np.isfinite(part).all() for part in whole)
    without = joint_part(family, free, pairs.take((pairs.sites != 4).all(axis=1)), gumbel)
    gumbel[17, 4] = np.nan
    found = joint_part(family, free, pairs, gumbel).log_density
    expected = np.where(np.arange(20) == 17, without.log_density, whole.log_density)
    np.testing.assert_allclose(found, expected, rtol=1e-6)


@each_family
def test_simulated_fields_have_the_right_margins_and_pairs(family, rng):
    points = rng.uniform(0, 6, (5, 2))
    count = 40_000
    free = family.free(*TRUTHS[family.name])
    gumbel = np.log(simulate(family, free, points, count, rng))
    assert min(stats.kstest(column, "gumbel_r").pvalue for column in gumbel.T) > 0.001
    pairs = Pairs.within(points)
    for (i, j), lag, coefficient in zip(*pairs, family.coefficients(free, pairs.lags), strict=True):
        assert coefficient == pytest.approx(exponent(family, lag, 0, 0))
        share = np.mean((gumbel[:, i] < 0.5) & (gumbel[:, j] < 1))
        chance = np.exp(-exponent(family, lag, 0.5, 1))
        assert share == pytest.approx(chance, abs=4 * 0.5 / np.sqrt(count))


@each_family
def test_a_fit_with_gaps_and_a_cut_off_finds_the_truth(family, rng):
    points = rng.uniform(0, 10, (40, 2))
    truth = family.free(*TRUTHS[family.name])
    values = simulate(family, truth, points, 300, rng)
    values[rng.random(values.shape) < 0.2] = np.nan
    pairs = Pairs.within(points, 4)
    assert pairs.distances.max() <= 4
    fit = fit_pairwise(family, values, pairs)
    errors = np.linalg.norm(fit.influences, axis=0)
    assert (np.abs(fit.estimate - truth) < 4 * errors).all()
    assert errors.max() < 0.2


def test_the_prior_of_the_storms_is_wishart(rng):
    smith = FAMILIES["smith"]

    def expected(free):
        a, b, c = smith.natural(free)
        jacobian = np.linalg.slogdet(newton.differentiate(smith.natural, free))[1]
        return stats.wishart.logpdf([[a, b], [b, c]], 2, 9 * np.eye(2)) + jacobian

    gaps = [smith.log_prior(free, 3)[0] - expected(free) for free in rng.normal(size=(5, 3))]
    assert np.ptp(gaps) < 1e-4


def test_independent_sites_get_no_standard_errors(rng):
    pairs = Pairs.within(np.indices((5, 5)).reshape(2, -1).T * 1.0)
    # Neighbours that are opposed push the fit to the edge of the family.
    values = to_frechet(
        rng.normal(size=(40, 1)) * (-1) ** np.arange(25) + rng.normal(size=(40, 25))
    )
    fit = fit_pairwise(FAMILIES["smith"], values, pairs.take(pairs.distances == 1))
    assert estimates_table(FAMILIES["smith"], fit, pairs)["sd"].isna().all()


def test_twins_form_no_pair_and_a_short_cut_off_is_refused(rng):
    points = rng.uniform(0, 10, (10, 2))
    points[1] = points[0]
    assert len(Pairs.within(points).sites) == 44
    with pytest.raises(InputError, match=r"Only 0 pairs.*smith\.max_distance"):
        Pairs.within(points, 0.01)
