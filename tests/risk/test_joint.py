import numpy as np
import pytest
from scipy import stats

from ebfcore.data.ranks import to_frechet
from ebfcore.dependence.basis import Basis
from ebfcore.dependence.estimators import MADOGRAM
from ebfcore.errors import InputError
from ebfcore.io.regions import region_members
from ebfcore.numerics.distributions import max_stable
from ebfcore.risk.correlation import gaussian_factors
from ebfcore.risk.joint import joint_risk
from ebfcore.scoring.goodness_of_fit import coefficients_by_distance, group_maxima
from tests.helpers import make_dataset


@pytest.mark.parametrize("alpha", [0.1, 0.6])
def test_joint_probabilities_match_closed_forms(alpha, rng):
    basis, sites = Basis("ebf", alpha, 0.0, rng.dirichlet(np.ones(3), 10)), np.array([1, 4, 5])
    factors = rng.normal(size=(6, 10)) + 1
    factors /= np.linalg.norm(factors, axis=0)
    table = joint_risk(basis, factors, sites, [10, 100], rng).set_index(
        ["model", "return_period", "k"]
    )

    def all_below(members, years):
        coefficient = ((basis.values[members] ** (1 / alpha)).sum(axis=0) ** alpha).sum()
        return (1 - 1 / years) ** coefficient

    for years in (10, 100):
        pairs = sum(all_below(np.delete(sites, i), years) for i in range(3))
        normal = stats.multivariate_normal(cov=factors[:, sites].T @ factors[:, sites], seed=1)
        expected = {
            ("ebf", 1): 1 - all_below(sites, years),
            ("ebf", 3): 1 - 3 * (1 - 1 / years) + pairs - all_below(sites, years),
            ("gaussian", 1): 1 - normal.cdf(np.full(3, stats.norm.isf(1 / years))),
            ("independent", 1): 1 - (1 - 1 / years) ** 3,
            ("independent", 3): years**-3.0,
        }
        for (model, k), chance in expected.items():
            row = table.loc[model, years, k]
            assert row["probability"] == pytest.approx(chance, abs=4 * row["se"] + 1e-12)


def test_gaps_do_not_weaken_the_copulas_correlation(rng):
    normal = rng.multivariate_normal(np.zeros(12), 0.8 + 0.2 * np.eye(12), 400)
    gappy = np.where(rng.random(normal.shape) < 0.3, np.nan, normal)
    factors = gaussian_factors(make_dataset(to_frechet(gappy), rng.random((12, 2))), rng)
    found = (factors.T @ factors)[np.triu_indices(12, 1)].mean()
    assert found == pytest.approx(0.8, abs=4 * (1 - 0.8**2) / np.sqrt(400))


def test_regions_by_list_by_corners_and_by_file(tmp_path):
    data = make_dataset(
        np.zeros((1, 3)), np.array([[179.0, 0], [181, 0], [185, 5]]), geographic=True
    )
    corners = [[-179.5, -1], [-178, -1], [-178, 1], [-179.5, 1], [-179.5, -1]]
    (tmp_path / "a.geojson").write_text(f'{{"type": "Polygon", "coordinates": [{corners}]}}')
    regions = {"a": ["s001"], "b": corners, "c": str(tmp_path / "a.geojson")}
    found = {name: list(ids) for name, ids in region_members(data, regions).items()}
    assert found == {name: ["s001"] for name in "abc"} | {"all sites": list(data.site)}
    for region, message in [
        (["x"], "lists site x"),
        ([[0, 0], [1, 0], [1, 1]], "contains no site"),
    ]:
        with pytest.raises(InputError, match=message):
            region_members(data, {"a": region})


def test_checks_pass_the_true_model_and_expose_a_wrong_one(demo, rng):
    data, truth = demo
    data = make_dataset(
        to_frechet(max_stable.simulate(truth.values, 0.3, 150, rng)), data.coordinates
    )
    outside, gaps = [], []
    for basis in (truth, Basis("ebf", 0.7, 0.0, truth.values)):
        groups = group_maxima(data, basis, rng)
        outside.append(
            np.mean([(g.observed < g.simulated[0]) | (g.observed > g.simulated[2]) for g in groups])
        )
        means = coefficients_by_distance(data, basis, MADOGRAM)["mean"]
        gaps.append(abs(means["fitted"] - means["empirical"]).iloc[0])
    assert outside[0] < 0.25 < 0.75 < outside[1]
    assert gaps[0] < 0.05 < 0.25 < gaps[1]
