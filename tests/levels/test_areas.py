import numpy as np
import pandas as pd
import pytest

import ebfcore

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SITES = pd.DataFrame({"site": list("abcdefgh"), "x": np.arange(8) % 4, "y": np.arange(8) // 4})
REGIONS = {"five": list("abcde"), "one": ["h"]}


def rain(step, n_years, rng):
    times = pd.date_range("1990", f"{1990 + n_years}", freq=step, inclusive="left", name="time")
    normal = rng.standard_normal((len(times), 1)) + rng.standard_normal((len(times), 8))
    return pd.DataFrame(3 * normal.clip(0) ** 2, times, SITES["site"].tolist()).round(1)


def yearly(series, length):
    return series.rolling(length).sum().groupby(series.index.year).max()


@pytest.mark.parametrize(
    ("step", "durations"), [("1D", {}), ("1D", {"1d": 1, "3d": 3}), ("3h", {"3h": 1, "12h": 4})]
)
def test_an_area_has_its_gauges_levels_times_the_ratio_of_mean_maxima(step, durations, rng):
    values = rain(step, 14, rng)
    # One gauge of five may be out, and two may not.
    values.loc["1992", "a"] = values.loc["1995", ["a", "b"]] = np.nan
    fit = ebfcore.fit(values, SITES, units="mm", durations=list(durations), regions=REGIONS)
    table = fit.table("area_levels").query("time == 2003 and return_period == 100")
    assert list(table["region"].unique()) == ["five", "one", "all sites"]
    assert table.query("region == 'one'")["reduction"].to_numpy() == pytest.approx(1)
    levels = fit.duration_levels(100) if durations else fit.return_levels(100).assign(hours=24)
    levels = levels[levels["site"].isin(REGIONS["five"]) & (levels["time"] == 2003)]
    rows = table.query("region == 'five'").itertuples()
    for row, length in zip(rows, durations.values() or [1], strict=True):
        five = values[REGIONS["five"]]
        area, gauges = (yearly(one, length).drop(1995) for one in (five.mean(axis=1), five))
        ratio = area.mean() / gauges.mean(axis=1).mean()
        assert row.reduction == pytest.approx(ratio, rel=1e-4)
        own = levels[levels["hours"] == row.hours][["mean", "predictive"]].mean()
        np.testing.assert_allclose([row.mean, row.predictive], ratio * own, rtol=1e-4)
        assert row.lower < row.mean < row.upper


def test_only_series_of_amounts_have_levels_of_areas(rng):
    values = rain("1D", 12, rng)
    cases = [(yearly(values, 1).rename_axis("year"), "mm"), (values - 5, "degC")]
    for data, units in cases:
        assert ebfcore.fit(data, SITES, units=units, regions=REGIONS).table("area_levels").empty
