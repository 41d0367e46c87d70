import numpy as np
import pytest

from ebfcore.numerics.distributions import max_stable
from ebfcore.report.risk_findings import pair_answer, risk_details
from ebfcore.risk.check import check_counts, checked_groups, misfit_warnings, misfits
from ebfcore.risk.counts import RankedRecord
from ebfcore.risk.fitting import fit_adaptive
from ebfcore.risk.joint import joint_risk, model_table
from ebfcore.risk.pairs import ByDistance, near_and_far
from tests.benchmarks.risk_coverage import truths
from tests.helpers import default_basis
from tests.risk.models import ranked

POINTS = np.random.default_rng(1).uniform(0, 100, (40, 2))


def analysed(values, rng):
    """The tables of joint risk, as the report takes them."""
    data, sites = ranked(values, POINTS), np.arange(len(POINTS))
    basis = default_basis(data)
    fitted = data, basis, fit_adaptive(data, rng, basis)
    return data, {
        "joint_risk": joint_risk(*fitted, sites, [100], rng).assign(region="all"),
        "joint_risk_check": check_counts(
            *fitted, checked_groups(fitted[2].points, {"all": sites}, rng), rng
        ),
        "joint_risk_model": model_table(fitted[2]),
    }


@pytest.mark.parametrize(
    ("truth", "way", "wrong"),
    [("ebf", "dependence", "gaussian"), ("gaussian_30", "independence", "ebf")],
)
def test_a_long_record_tells_which_way_and_the_check_exposes_the_other(truth, way, wrong, rng):
    draw = truths(POINTS)[truth]
    _, tables = analysed(draw(2000, rng), rng)
    assert f" asymptotic {way}, " in risk_details(tables)[-1]
    for ends, words in {
        (0.6, 1): "firmly favour",
        (0.3, 1): "not firmly",
        (0, 1): "cannot tell",
    }.items():
        share = tables["joint_risk_model"].assign(estimate=0.8, lower=ends[0], upper=ends[1])
        assert words in risk_details(tables | {"joint_risk_model": share})[-1]
    counts = (draw(200_000, rng) > -1 / np.log(0.99)).sum(axis=1)
    for row in tables["joint_risk"].query("model == 'adaptive' and k in (1, 10)").itertuples():
        assert row.lower < (counts >= row.k).mean() < row.upper < 6 * row.lower
    check = tables["joint_risk_check"]
    assert set(misfits(check)["model"]) & {"adaptive", wrong} == {wrong}
    assert not list(misfit_warnings(check))
    swapped = check[check["model"] == wrong].assign(model="adaptive")
    assert "does not fit" in next(misfit_warnings(swapped))


@pytest.mark.parametrize(("n_years", "zeros"), [(36, 0), (50, 0.7)])
def test_independent_sites_get_no_disaster_and_no_finding(n_years, zeros, rng):
    data, tables = analysed(np.maximum(rng.random((n_years, 40)) - zeros, 0), rng)
    quarter = tables["joint_risk"].query("k == 10").set_index("model")["probability"]
    assert quarter["adaptive"] < 1 / 5000
    region, _ = risk_details(tables)
    assert (
        pair_answer(data, ByDistance.of(data)).count("cannot tell the sites from independent ones")
        == 2
    )
    assert "the record cannot tell" in region


def test_pairs_are_as_likely_together_as_the_truth_makes_them(rng):
    near, far = near_and_far(ranked(max_stable.simulate(np.ones((40, 1)), 0.5, 2000, rng), POINTS))
    expected = (1 - 2 * 0.9 + 0.9**2**0.5) / 0.1
    for found in (near, far):
        assert found.chance == pytest.approx(expected, abs=4 * found.error)
        assert found.exceeds_independence


def test_simulated_records_get_the_gaps_and_the_ties_of_the_real_one(rng):
    values = rng.random((40, 3))
    values[:20, 1], values[3:, 2] = np.nan, 0
    record = RankedRecord(values, [2, 10])
    for exceedances in (record.observed(), record.simulated(rng.random((3, 40)))):
        assert exceedances.sum(axis=(2, 3)).tolist() == [[20, 10, 3], [4, 2, 3]]
        assert not exceedances[:, 1, 0, :20].any()
