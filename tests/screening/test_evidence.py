"""What screening says of real floods, and what it gives a reader to go by."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

import ebfcore
from ebfcore.data.requirements import usable_period, with_short_records
from ebfcore.screening.comparison import Comparison
from ebfcore.screening.screen import screen, screen_records
from tests.helpers import read_file
from tests.levels.networks import network
from tests.screening.clean import KINDS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
RAIN = stats.genextreme(-0.1, np.full(20, 30.0), 8)
# Model-labelled, from public accounts of these storms.
FLOODS = {
    "durations/canada": {"2300904": 2007, "615S001": 2005, "8400104": 2007, "8205702": 2016},
    "usgs_flow": {"07208500": 1965},
    "daily/us_flow": {"01667500": 1995},
}
STUCK = {"w085": [2007, 2008, 2009, 2011, 2013, 2015], "w082": [2011], "w074": [2016]}


def screened(observations, sites, **options):
    found = read_file(observations, sites, **options)
    whole, durations = found.dataset(), found.durations
    comparison = Comparison(with_short_records(whole, usable_period(whole, None)))
    return screen_records(comparison, found.marks, durations, durations.datasets(whole, None))


def of_folder(folder, **options):
    return screened(*folder.glob("observations.*"), folder / "sites.csv", **options)


def tables(data):
    sites = pd.DataFrame(data.coordinates, columns=["x", "y"]).assign(site=data.site)
    return pd.DataFrame(data.values, pd.Index(data.time, name="year"), data.site), sites


@pytest.mark.parametrize("name", FLOODS)
def test_documented_floods_are_kept(name, shared):
    named = [
        one
        for one in of_folder(shared / "data" / name)
        if FLOODS[name].get(one.site, 0) == one.year
    ]
    assert named
    for one in named:
        assert not one.is_error
        assert "extraordinary, and kept" in one.detail
        assert "drop" not in one.detail


@pytest.mark.parametrize("where", [{}, {"duration": "24h"}])
def test_the_wuppers_stuck_gauges_are_mistakes(where, shared):
    errors = [
        one for one in of_folder(shared / "data/durations/wupper", where=where) if one.is_error
    ]
    for site, years in STUCK.items():
        advised = [
            one.covers(np.array(years)) for one in errors if one.site == site and one.advises
        ]
        assert np.any(advised, axis=0).all()


@pytest.mark.parametrize("kind", KINDS)
def test_clean_sites_are_rarely_called_mistakes(kind, rng):
    records = (usable_period(KINDS[kind](rng), None) for _ in range(10))
    called = [{one.site for one in screen(Comparison(data)) if one.is_error} for data in records]
    assert sum(map(len, called)) <= 0.005 * 1000


def test_a_copy_is_found_among_rounded_values(rng):
    data = KINDS["heat"](rng)
    data.values[:, 7] = data.values[:, 60]
    found = screen(Comparison(replace(data, values=data.values.round())))
    assert {one.site for one in found if one.check == "duplicate"} == {"s007", "s060"}


@pytest.mark.parametrize(
    ("factor", "n_later", "years"),
    [(0.4, 15, [1950, 1984]), (2.5, 15, [1950, 1984]), (0.25, 5, None), (10, 35, [1965, 1999])],
)
def test_a_steps_advice_keeps_the_present_regime_unless_its_unit_is_wrong(
    factor, n_later, years, rng
):
    data = network(rng, RAIN, shared=0.8)
    data.values[-n_later:, 7] *= factor
    [found] = [
        one for one in screen(Comparison(data)) if one.site == "s007" and one.check == "step"
    ]
    assert (yaml.safe_load(found.remedy)["drop"]["s007"][0] if found.advises else None) == years


def test_a_slip_comes_with_its_neighbours_its_days_and_its_unit(rng):
    days = pd.date_range("1980", "2009-12-31", name="date")
    rain = pd.DataFrame(rng.gamma(0.5, 8, (len(days), 12)).round(1), days, list("abcdefghijkl"))
    rain.loc["1999-07-03":"1999-07-05", "a"] = 1.5, 712, 2.5
    sites = pd.DataFrame({"site": rain.columns, "lon": 0, "lat": np.arange(12) / 10})
    for given in (rain, rain.rename_axis(columns="site").stack().to_xarray()):
        [found] = [one for one in screened(given, sites, units="mm") if one.is_error]
        assert "In 1999 it has 712 mm, which is high" in found.detail
        assert f"{rain.loc['1999', 'b'].max():g} mm at b (11.1 km away" in found.detail
        assert "on 1999-07-04, and the values before and after it are 1.5 and 2.5." in found.detail
    [found] = [
        one for one in screened(rain, sites, durations=["1d", "3d"], units="mm") if one.is_error
    ]
    assert "That year it has 712 mm over 1d, 7" in found.detail


@pytest.mark.parametrize("n_slips", [1, 6])
def test_the_levels_with_and_without_a_finding_are_those_of_the_two_runs(n_slips, rng):
    data = network(rng, RAIN)
    data.values[np.arange(n_slips) * 7, np.arange(n_slips)] = 500 + rng.random(n_slips)
    fit = ebfcore.fit(*tables(data))
    row = fit.screening().iloc[0]
    mended = ebfcore.fit(*tables(data), **yaml.safe_load(row["detail"].split("`")[1]))
    levels = [
        one.return_levels(100).query("site == 's000'")["predictive"].iloc[-1]
        for one in (fit, mended)
    ]
    assert row["level_with"] == pytest.approx(levels[0], rel=1e-3)
    assert row["level_without"] == pytest.approx(levels[1], rel=1e-3 if n_slips == 1 else 0.03)
    assert row["level_with"] > row["level_without"]


@pytest.mark.parametrize("factor", [35.31, 1 / 35.31])
def test_a_river_in_another_unit_is_given_away_by_its_area_and_moves_no_place(factor, rng):
    area = np.exp(rng.normal(5, 1.5, 40))
    size = area**0.8 * np.exp(rng.normal(0, 0.35, 40))
    table, sites = tables(network(rng, stats.genextreme(-0.1, size, 0.4 * size)))
    sites["area"] = area
    place = sites[7:8].assign(site="near", x=lambda rows: rows["x"] + 0.01)
    fits = [
        ebfcore.fit(given, sites, gev={"site_covariates": ["area"]})
        for given in (table.assign(s007=factor * table["s007"]), table.drop(columns="s007"))
    ]
    errors = fits[0].screening().query("severity == 'error'")
    assert errors[["site", "check"]].to_numpy().tolist() == [["s007", "size"]]
    spoilt, without = (fit.return_levels(100, at=place)["mean"].iloc[-1] for fit in fits)
    assert spoilt == pytest.approx(without, rel=0.05)


def test_historic_peaks_stay_out_of_the_fit_and_regulated_years_are_counted(shared):
    folder = shared / "data/michigan_peaks"
    found = screened(folder / "peaks.zip", folder / "sites.csv")
    assert sum(one.check == "historic" for one in found) == 24
    counts = [int(one.description.split()[0]) for one in found if one.check == "regulated"]
    # One regulated peak may also be historic, or be a dam's failure.
    assert 980 <= sum(counts) <= 989


def test_a_flag_in_plain_words_marks_a_historic_peak_too(rng):
    table, sites = tables(network(rng, RAIN))
    long = table.rename_axis(columns="site").stack().rename("flow").reset_index().assign(flag="")
    long.loc[len(long)] = 1890, "s003", 400.0, "Historical"
    [found] = [one for one in screened(long, sites) if one.site == "s003" and one.year == 1890]
    assert (found.check, found.advises) == ("historic", False)
    assert read_file(long, sites).maxima.loc[1890].isna().all()
