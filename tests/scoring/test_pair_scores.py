import numpy as np
import pandas as pd
import pytest

from ebfcore.dependence.basis import Basis
from ebfcore.dependence.estimators import ADJUSTED
from ebfcore.pipeline import dependence
from ebfcore.report.basis_findings import held_out_pairs
from ebfcore.scoring.pair_scores import score_pairs
from ebfcore.settings.analysis import Analysis
from tests.benchmarks.networks import read_network
from tests.helpers import default_basis, default_ranks, make_dataset, run_on_ranks


def constant(half, number):
    return {("ebf", 2): np.full((len(half.site),) * 2, 1.5)}


def test_each_half_is_scored_against_the_other_by_its_common_years(rng):
    values = rng.random((24, 1)) + rng.random((24, 30))
    values[rng.random(values.shape) < 0.3] = np.nan
    data, seen = make_dataset(values, rng.random((30, 2))), []

    def forecast(half, number):
        seen.append(set(half.time % 2))
        return {("ebf", 2): np.full((30, 30), 1.0 + number / 4)}

    table = score_pairs(data, forecast, [2]).set_index(["method", "pairs"])
    assert seen == [{0}, {1}]
    rank, rows = data.distances().argsort(axis=1).argsort(axis=1), []
    for fitted, test in [(1.25, values[1::2]), (1.5, values[::2])]:
        i, j = np.triu_indices(30, 1)
        reference, years = ADJUSTED.of_pairs(test, i, j)
        is_near = np.minimum(rank[i, j], rank[j, i]) <= 10
        rows.append(np.c_[(fitted - reference) ** 2, years, is_near][years >= 5])
    error, years, is_near = np.vstack(rows).T
    for pairs, weights in {"all": years, "near": years * is_near}.items():
        assert table.at[("ebf", pairs), "mse"] == pytest.approx(np.average(error, weights=weights))
    assert set(table.index.get_level_values("method")) == {"ebf", "distance"}


def test_the_standard_error_is_of_the_size_of_the_scatter_between_records(rng):
    points = rng.random((15, 2))
    records = (rng.random((60, 1)) + 1.5 * rng.random((60, 15)) for _ in range(60))
    rows = pd.concat(score_pairs(make_dataset(x, points), constant, [2])[:1] for x in records)
    # The jackknife errs on the high side, and 60 records fix a deviation to within 9%.
    assert 0.75 < np.sqrt((rows["se"] ** 2).mean()) / rows["mse"].std() < 1.6


def test_records_that_share_too_few_years_are_not_scored(rng):
    data = make_dataset(rng.random((8, 6)), rng.random((6, 2)))
    table = score_pairs(data, constant, [2])
    basis = Basis("ebf", 0.5, 0.0, np.full((6, 2), 0.5))
    assert "too few years" in held_out_pairs({"pair_scores": table}, basis)


def test_halves_that_are_too_short_for_the_estimator_are_no_error(rng):
    data = make_dataset(rng.random((12, 6)), rng.random((6, 2)))
    run = run_on_ranks(data, Analysis(estimator="threshold", L=2))
    assert dependence.pair_scores(run).empty


@pytest.mark.parametrize(
    ("near", "whole", "verdict"),
    [(0.7, 1, "better than"), (1.01, 0.99, "about as well as"), (1.4, 1, "together worse than")],
)
def test_the_sentence_follows_the_scores(near, whole, verdict):
    rows = [("ebf", "near", near), ("ebf", "all", whole)]
    rows += [("distance", pairs, 1) for pairs in ("near", "all")]
    table = pd.DataFrame(rows, columns=["method", "pairs", "mse"]).assign(L=2)
    text = held_out_pairs({"pair_scores": table}, Basis("ebf", 0.5, 0.0, np.full((6, 2), 0.5)))
    assert verdict in text
    assert f"is {near:.2f} times the curve's among" in text


@pytest.mark.parametrize("name", ["swiss_rainfall", "texas_rain_1h", "danube_flow"])
def test_the_default_basis_is_as_good_as_the_curve_on_real_networks(name, shared):
    def forecast(half, number):
        return {("ebf", 0): default_basis(half).extremal_coefficients()}

    table = score_pairs(default_ranks(read_network(shared / "data", name)), forecast, [0])
    errors = table.pivot(index="pairs", columns="method", values="mse")
    assert (errors["ebf"] <= [1.02, 1.05] * errors["distance"]).all()
