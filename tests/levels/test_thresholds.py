import numpy as np
import pytest

from ebfcore.data import folds
from ebfcore.data.covariates import Covariates
from ebfcore.data.trend import Trend
from ebfcore.levels.inputs import MarginInputs, MarginSettings, mean_residuals, site_thresholds
from ebfcore.levels.unit_scores import UnitScorer
from ebfcore.scoring.baselines import independent_predictor
from tests.helpers import make_dataset


def test_a_threshold_pools_a_site_with_its_nearest_that_have_values(rng):
    values = rng.random((30, 5))
    values[:, 2] = values[:4, 0] = np.nan
    data = make_dataset(values, np.c_[[0, 0, 3, 4, 9], np.zeros(5)])
    alone, paired = (site_thresholds(data, 0.8, count) for count in (0, 1))
    np.testing.assert_allclose(alone, np.nanquantile(values[:, [0, 1, 3, 3, 4]], 0.8, axis=0))
    assert paired[4] == pytest.approx(np.quantile(values[:, 3:], 0.8))


def test_the_mean_excess_of_exponential_values_is_flat(rng):
    table = mean_residuals(rng.exponential([1, 5, 50], (20_000, 3))).query("level < 0.999")
    # In interquartile ranges, whose own error is about 1%.
    assert (np.abs(table["mean"] - 1 / np.log(3)) < 4 * table["se"] + 0.02).all()


@pytest.mark.parametrize("threshold", [None, 0.9])
def test_a_true_forecast_scores_as_theory_says_in_the_datas_units(threshold, rng):
    """Values are uniform about a trend, which the ranks leave out and the scores put back."""
    noise = rng.random((600, 30))
    data = make_dataset(noise + (threshold is None) * np.arange(600)[:, None], rng.random((30, 2)))
    hidden = rng.random(noise.shape) < 0.3
    _, held_out = folds.split(data, hidden, False, Trend(data.values - noise, np.ones(noise.shape)))
    training = make_dataset(np.where(hidden, np.nan, data.values), data.coordinates)
    inputs = MarginInputs(training, Covariates.none(data), MarginSettings(threshold=threshold))
    found = UnitScorer(held_out, inputs, rng)(independent_predictor())
    error = 0.3 / np.sqrt(hidden.sum())
    assert found.mean("coverage90") == pytest.approx(0.9, abs=5 * error)
    assert found.mean("exceedance10") == pytest.approx(0.1, abs=5 * error)
    assert found.mean("quantile95") == pytest.approx(0.95 * 0.05, abs=0.003)
    assert found.mean("mad") == pytest.approx(0.005 if threshold else 0.25, rel=0.2)
