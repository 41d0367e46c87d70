import numpy as np
import pandas as pd
import pytest

from ebfcore.dependence.coefficients import estimate_coefficients
from ebfcore.dependence.estimators import Estimator
from ebfcore.numerics.distributions import max_stable
from tests.helpers import make_dataset, read_file

NAMES = ["madogram", "threshold", "smith", "schlather_tawn"]


@pytest.mark.parametrize(
    ("name", "column", "precision"),
    [("madogram", "fmadogram", 1e-10), ("smith", "smith", 1e-10), ("schlather_tawn", "st", 2e-4)],
)
def test_estimators_match_spatialextremes(name, column, precision, swiss, shared):
    reference = pd.read_csv(shared / "reference" / "swiss_fmadogram.csv")
    order = swiss.site.searchsorted(pd.read_csv(shared / "data/swiss_rainfall/sites.csv")["site"])
    found, _ = Estimator(name).of_pairs(
        swiss.values, order[reference["i"] - 1], order[reference["j"] - 1]
    )
    np.testing.assert_allclose(
        found, reference[f"extcoeff_{column}"].clip(1, 2), atol=precision, rtol=0
    )


@pytest.mark.parametrize("name", NAMES)
def test_long_records_with_gaps_give_the_true_coefficients(name, rng):
    basis = rng.dirichlet([0.5] * 3, 5)
    values = max_stable.simulate(basis, 0.4, 40_000, rng)
    values[rng.random(values.shape) < 0.1] = np.nan
    found, counts = Estimator(name).of_all_pairs(values)
    # The threshold estimator rests on some 1,500 exceedances, and errs by about 0.012.
    np.testing.assert_allclose(found, max_stable.extremal_coefficients(basis, 0.4), atol=0.05)
    assert counts[0, 1] == np.isfinite(values[:, :2]).all(axis=1).sum()


@pytest.mark.parametrize("name", NAMES)
def test_a_pair_with_no_common_year_has_no_weight(name, rng):
    values = rng.random((40, 2))
    values[:20, 0] = values[20:, 1] = np.nan
    found, counts = Estimator(name).of_all_pairs(values)
    assert np.isnan(found[0, 1])
    assert counts[0, 1] == 0


def test_the_fires_are_nearly_independent_above_their_thresholds(shared):
    folder = shared / "data" / "georgia_fires"
    fires = read_file(folder / "observations.csv", folder / "sites.csv", distance="plain").dataset()
    assert 0.83 <= estimate_coefficients(fires, estimator=Estimator("threshold")).alpha <= 0.90


def test_pooling_matches_sites_by_id_and_keeps_a_held_out_site_out(rng):
    data = make_dataset(rng.random((6, 4)), rng.random((4, 2)))
    early, late = data.between((1950, 1952)).at_sites([1, 2, 3]), data.between((1953, 1955))
    late.values[:, 3] = np.nan
    expected = data.values.copy()
    expected[:3, 0] = expected[:, 3] = np.nan
    np.testing.assert_array_equal(late.pooled_with([early]).values, expected)
