import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ebfcore
from tests.levels.warming import COVARIATE, SITES, warming_rain

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def fitted(values, expected=None, levels_at=(1, 2), **settings):
    asked = {"covariate": COVARIATE, "levels_at": levels_at, "expected": expected}
    return ebfcore.fit(values, SITES, attribution=asked, **{"units": "mm"} | settings)


def mean_change(fit, quantity="level_percent"):
    rows = fit.table("attribution_mean_changes").query("region == 'all sites'")
    return rows.query("return_period == 100 and quantity == @quantity").iloc[0]


@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_the_prior_and_the_record_are_weighed_by_their_precision(tail, rng):
    values = 20 + 3 * np.log(warming_rain(rng))
    # The prior is on the slope in the middle of the record.
    settings = {"units": "degC", "tail": tail, "levels_at": [0.15, 1.15]}
    alone = mean_change(fitted(values, **settings), "level")
    error = (alone["upper"] - alone["lower"]) / 3.92
    firm, equal, vague = (
        mean_change(
            fitted(values, {"change": alone["mean"] + 2 * error, "sd": sd}, **settings), "level"
        )
        for sd in (error / 50, error, 50 * error)
    )
    assert firm["mean"] == pytest.approx(alone["mean"] + 2 * error, abs=0.1 * error)
    # Over a whole unit, the levels' curvature adds a little of the record's error.
    assert 3.5 * error / 50 < firm["upper"] - firm["lower"] < 3.92 * error / 20
    opposite = fitted(values, {"change": alone["mean"] - 2 * error, "sd": error}, **settings)
    # The 2-year level's change is firmer than this one's, and counts too.
    assert 0.4 * error < equal["mean"] - mean_change(opposite, "level")["mean"] < 2 * error
    assert equal["upper"] - equal["lower"] < 3.92 * error / np.sqrt(2) * 1.1
    np.testing.assert_allclose(
        vague[["mean", "lower", "upper"]].astype(float),
        alone[["mean", "lower", "upper"]].astype(float),
        atol=0.4 * error,
    )


def test_with_a_prior_the_years_and_the_climates_have_one_answer(rng):
    places = pd.DataFrame({"site": ["town"], "x": [1.5], "y": [1.5]})
    regions = {"book": ["town"]}
    fit = fitted(warming_rain(rng), {"change": 7, "sd": 1}, predict_at=places, regions=regions)
    assert mean_change(fit)["mean"] == pytest.approx(7, abs=1)
    by_value = fit.table("attribution_levels").query("return_period == 100")
    by_year = pd.concat([fit.table(f"return_levels{kind}") for kind in ("", "_places")])
    by_year = by_year.query("return_period == 100 and time == 2019")
    np.testing.assert_allclose(by_value.query("covariate == 1")["mean"], by_year["mean"], rtol=1e-6)
    changes = fit.table("attribution_changes").query("ungauged")
    of_region = fit.table("attribution_mean_changes").query("region == 'book'")
    np.testing.assert_allclose(of_region["mean"], changes["mean"], rtol=1e-4)

    n = 20_000
    for at_places in (False, True):
        today, warmer = (fit.simulate(n, places=at_places, climate=value) for value in (None, 2))
        assert today["return_period"].equals(warmer["return_period"])
        assert warmer.attrs["climate_value"] == 2
        levels = by_value.query("covariate == 2 and ungauged == @at_places")["mean"].to_numpy()
        chances = (warmer["value"] > levels).mean("year")
        np.testing.assert_allclose(chances, 0.01, atol=4 * stats.binom.std(n, 0.01) / n)


def test_a_record_that_contradicts_the_prior_is_told(rng):
    fit = fitted(warming_rain(rng, percent=300), {"change": 7, "sd": 3})
    with pytest.warns(UserWarning, match="standard deviations above `attribution.expected`"):
        fit.table("attribution_levels")


def test_tiles_take_the_prior_too(rng):
    sites = pd.DataFrame({"x": np.arange(400) % 20, "y": np.arange(400) // 20})
    sites["site"] = [f"s{n:03}" for n in range(400)]
    asked = {"covariate": COVARIATE, "levels_at": [1, 2], "expected": {"change": 7, "sd": 0.5}}
    fit = ebfcore.fit(warming_rain(rng, sites), sites, units="mm", tiles=2, attribution=asked)
    changes = fit.table("attribution_changes").query("quantity == 'level_percent'")
    assert changes["site"].nunique() == 400
    np.testing.assert_allclose(changes.groupby("return_period")["mean"].mean(), 7, atol=1.5)


def test_climates_need_their_settings(rng):
    values = warming_rain(rng)
    with pytest.raises(ebfcore.InputError, match="needs `attribution`"):
        ebfcore.fit(values, SITES, events=10, event_climates=[2])
    with pytest.raises(ebfcore.InputError, match="needs `predict_at`"):
        ebfcore.fit(values, SITES, event_sites="places")
    with pytest.raises(ebfcore.InputError, match="`attribution` was not set"):
        ebfcore.fit(values, SITES).simulate(10, climate=2)
    with pytest.raises(ebfcore.InputError, match="must be a value of the covariate"):
        fitted(values).simulate(10, climate="2C")
    with pytest.raises(ebfcore.InputError, match="must be over -100"):
        fitted(values, {"change": -100, "sd": 1}).return_levels()
