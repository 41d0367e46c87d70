from dataclasses import replace

import numpy as np
import pytest

from ebfcore.dependence import bootstrap
from ebfcore.dependence.basis import Basis, extend_basis
from ebfcore.dependence.coefficients import estimate_coefficients
from ebfcore.dependence.ebf import fit_ebf
from ebfcore.numerics import geometry
from ebfcore.numerics.distributions import max_stable
from tests.benchmarks.alpha_coverage import coverage
from tests.helpers import make_dataset


def test_the_interval_for_alpha_covers_as_the_docs_say(rng):
    assert coverage(0.3, 50, 100, rng) == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / 100))


def test_a_change_of_dependence_is_found_and_no_change_is_not(demo, rng):
    data, truth = demo[0].at_sites(np.arange(60)), demo[1].values[:60]
    periods = {
        name: replace(
            data, values=max_stable.simulate(truth, alpha, 80, rng), time=start + np.arange(80)
        )
        for name, alpha, start in [
            ("a", 0.6, 1700),
            ("same", 0.6, 1800),
            ("stronger", 0.2, 1900),
            ("overlap", 0.6, 1750),
        ]
    }
    table = bootstrap.dependence_intervals(periods, dict.fromkeys(periods, rng)).set_index(
        ["period", "parameter"]
    )
    assert table.at[("a", "alpha"), "estimate"] == pytest.approx(
        estimate_coefficients(periods["a"]).alpha
    )
    for parameter in ("alpha_change", "mean_coefficient_change"):
        assert (
            abs(table.at[("same", parameter), "estimate"]) < 3 * table.at[("same", parameter), "sd"]
        )
        assert table.at[("stronger", parameter), "upper"] < 0
        assert ("overlap", parameter) not in table.index


def test_real_functions_are_stable_and_a_surplus_one_is_not(rng):
    points = rng.random((60, 2))
    truth = max_stable.gaussian_kernel_basis(geometry.distances(points, np.eye(2)), 0.4)
    data = make_dataset(max_stable.simulate(truth, 0.3, 100, rng), points)
    coefficients = estimate_coefficients(data)
    right, surplus = (
        bootstrap.basis_stability(
            data, fit_ebf(coefficients, size, rng, 4), coefficients.bandwidth, 10, rng
        )[1]
        for size in (2, 6)
    )
    assert right.min() > 0.98
    assert surplus.min() < 0.9


def test_an_interpolated_basis_stays_on_the_simplex_and_near_the_truth(demo):
    data, truth = demo
    points, known = (
        np.vstack([data.coordinates, data.coordinates[0], [900, 900]]),
        np.arange(202) < 160,
    )
    values = extend_basis(Basis("ebf", 0.3, 0.0, truth.values[:160]), points, known).values
    assert values.min() >= 0
    np.testing.assert_allclose(values.sum(axis=1), 1)
    np.testing.assert_allclose(values[200], truth.values[0], atol=1e-9)
    error = ((values[160:200] - truth.values[160:]) ** 2).mean()
    assert error < 0.1 * truth.values.var(axis=0).mean()
