"""Single storms, from a user's daily files to tables, event sets and losses."""

import json
import os
import re
import subprocess
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import ebfcore
from ebfcore.numerics import geometry
from ebfcore.pipeline.reading import dataset
from ebfcore.pipeline.steps import TABLES, Run
from ebfcore.pipeline.storms import daily_values
from ebfcore.runtime.tables import read_table, write_table
from ebfcore.settings.analysis import Analysis
from tests.helpers import ROOT, documented_columns, snakemake
from tests.io.compliance import assert_all_comply

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]
N_YEARS = 8000
SETTINGS = {
    "block": "jun-aug",
    "storms": True,
    "events": N_YEARS,
    "event_draws": 8,
    "folds": 0,
    "L": 3,
    "predict_at": "exposure.csv",
    "drop": {"003": [2005]},
    "regions": {"west": ["001", "002", "003", "004"], "book": ["001", "town", "twin"]},
    "event_climates": [2],
    "attribution": {
        "covariate": "gmst.csv",
        "levels_at": [1, 2],
        "expected": {"change": 7, "sd": 1},
    },
    "gev": {"grid": 4},
}
VARIANTS = {"": {}, "_places": {"places": True}, "_storms": {"storms": True}}
VARIANTS |= {f"{name}_at2": options | {"climate": 2} for name, options in VARIANTS.items()}
RECIPE = re.findall(r"```python\n(.*?)```", (ROOT / "docs/losses.md").read_text("utf-8"), re.S)


def daily_rain(n_sites=12, n_years=24):
    rng = np.random.default_rng(1)
    days = pd.date_range("1995", f"{1994 + n_years}-12-31", name="date")
    sites = pd.DataFrame(np.sort(rng.random((n_sites, 2)), axis=0), columns=["lon", "lat"]).round(3)
    sites["lat"] = 50 + rng.permutation(sites["lat"])
    sites.index = pd.Index([f"{n:03}" for n in range(1, n_sites + 1)], name="site")
    correlation = np.exp(-geometry.distances(sites.to_numpy(), sites.to_numpy()))
    normal = rng.multivariate_normal(np.zeros(n_sites), correlation, len(days))
    return pd.DataFrame(6 * normal.clip(0) ** 2, days, sites.index).round(1), sites


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, (rain, sites) = tmp_path_factory.mktemp("storms"), daily_rain()
    rain["007"] = rain["007"].shift()
    rain.loc["2001-07", "009"] = np.nan
    rain.to_csv(folder / "daily.csv")
    sites.to_csv(folder / "stations.csv")
    years = pd.Index(range(1995, 2019), name="year")
    pd.Series(np.linspace(0.4, 1, 24), years, name="gmst").to_csv(folder / "gmst.csv")
    (folder / "exposure.csv").write_text(
        "site,lon,lat,defence,worth\ntown,0.5,50.5,45,2000\ntwin,0.5,50.5,60,500\nvale,0.2,50.8,50,900\n"
    )
    analysis = {"observations": "daily.csv", "sites": "stations.csv"} | SETTINGS
    snakemake(folder, {"analyses": {"rain": analysis}})
    return folder


def test_tables_have_their_documented_columns(folder):
    written = {path.stem: list(pd.read_csv(path)) for path in folder.glob("*/*/tables/storm*.csv")}
    assert written == documented_columns("storms")


def test_maps_and_event_sets_are_valid_cf(folder):
    assert_all_comply(folder / "results/rain")


def test_storms_keep_every_maximum_and_no_year_that_lacks_one(folder):
    storms = xr.load_dataset(folder / "results/rain/fits/all/all/storms.nc")
    maxima = storms["values"].to_pandas().groupby(storms["year"].to_numpy()).max()
    expected = xr.load_dataset(folder / "results/rain/fits/dataset.nc")["values"]
    np.testing.assert_allclose(maxima, expected, rtol=1e-6)
    assert maxima.isna().sum(axis=None) == 2
    dates = pd.to_datetime(read_table(folder / "results/rain/tables/storms.csv")["date"])
    assert set(dates.dt.month) == {6, 7, 8}


def test_the_report_answers_by_storm_and_names_the_shifted_gauge(folder):
    findings = json.loads((folder / "results/rain/findings.json").read_text())
    texts = {(one["kind"], one["topic"]): one["text"] for one in findings}
    assert re.search('region "west".* in a single storm once in', texts["answer", "storms"])
    assert "The widest storm on record" in texts["answer", "storms"]
    assert "areal reduction factor of 0." in texts["answer", "levels"]
    assert "combine the record with the expected change of +7%" in texts["answer", "attribution"]
    assert "a day later than at the neighbours at site 007." in texts["note", "storms"]


@pytest.mark.parametrize("is_reopened", [False, True])
def test_python_gives_the_workflows_tables_and_events(is_reopened, folder, tmp_path, monkeypatch):
    monkeypatch.chdir(folder)
    results = folder / "results/rain"
    fit = (
        ebfcore.open_run(results)
        if is_reopened
        else ebfcore.fit("daily.csv", "stations.csv", **SETTINGS)
    )
    of_storms = [name for name, table in TABLES.items() if table.topic == "storms"]
    for name in [*of_storms, "joint_risk", "joint_risk_check", "area_levels", "attribution_levels"]:
        write_table(fit.table(name), tmp_path / "table.csv")
        assert (tmp_path / "table.csv").read_text() == (results / f"tables/{name}.csv").read_text()
    for name, options in VARIANTS.items():
        written = xr.load_dataset(results / f"events/all{name}.nc")
        assert fit.simulate(N_YEARS, **options).identical(written)
    if is_reopened:
        written = read_table(results / "tables/storm_risk.csv").query("region == 'west'")
        np.testing.assert_allclose(fit.storm_risk("west")["rate"], written["rate"], rtol=1e-6)


def test_the_event_set_agrees_with_the_levels_and_the_rates(folder):
    run, n = ebfcore.open_run(folder / "results/rain"), 40_000
    events = run.simulate(n, storms=True, draws=0)
    values = events["value"].to_pandas()
    maxima = values.groupby(events["year"].to_numpy()).max()
    levels = pd.concat([run.table(f"return_levels{kind}") for kind in ("", "_places")])
    for years, rows in levels.query("time == 2018").groupby("return_period"):
        level = rows.set_index("site")["mean"]
        np.testing.assert_allclose(
            (maxima > level).sum() / n, 1 / years, atol=4 / np.sqrt(n * years)
        )
        hit, in_year = values > level, maxima > level
        for name, ids in SETTINGS["regions"].items():
            for found, column, table in (
                (hit, "rate", run.storm_risk(name, years)),
                (in_year, "probability", run.joint_risk(ids, years)),
            ):
                rows = table[table["model"] == "adaptive"]
                seen = [(found[ids].sum(axis=1) >= k).sum() / n for k in rows["k"]]
                error = np.hypot(rows["se"], np.sqrt(rows[column] / n))
                assert ((seen - rows[column]).abs() < 4 * error).all()
        for site in ("001", "town"):
            chances = run.conditional(site, years).set_index("site")["probability"]
            given = hit[hit[site]].mean().drop(site)
            np.testing.assert_allclose(chances, given, atol=2 * np.sqrt(years / n))
        both = run.together("town", "twin", years)["probability"]
        np.testing.assert_allclose(both, 1 / years, rtol=1e-3)


def test_one_model_serves_years_and_storms(folder):
    results = folder / "results/rain"
    assert not list(results.glob("fits/*/*/adaptive.nc"))
    by_year, by_storm = (
        read_table(results / f"tables/{kind}_risk.csv") for kind in ("joint", "storm")
    )
    assert (by_storm["probability"] <= by_year["probability"]).all()
    assert by_year.query("region == 'book'")["observed"].isna().all()
    seen = by_storm.query("region == 'all sites' and return_period == 10 and observed > 0")
    storms = read_table(results / "tables/storms.csv")
    assert storms["n_over_10"].max() == seen["k"].max()
    whole = storms.query("n_sites == 12 and n_over_10 > 0")
    rates = seen.query("model == 'adaptive'").set_index("k")["rate"][whole["n_over_10"]]
    np.testing.assert_allclose(whole["extent_return_period"], 1 / rates, rtol=1e-6)


def test_event_sets_may_hold_the_places_alone(folder, monkeypatch):
    monkeypatch.chdir(folder)
    fit = ebfcore.fit("daily.csv", "stations.csv", **SETTINGS, event_sites="places")
    assert fit.simulate(N_YEARS).identical(xr.load_dataset("results/rain/events/all_places.nc"))
    whole = xr.load_dataset("results/rain/events/all_storms.nc").isel(site=slice(12, None))
    matter = whole.isel(storm=(whole["recurrence"] > 0.501).any("site"))
    alone = fit.simulate(N_YEARS, storms=True)
    assert len(alone["year"]) < len(whole["year"])
    xr.testing.assert_allclose(alone.isel(storm=(alone["recurrence"] > 0.501).any("site")), matter)
    monkeypatch.setattr("ebfcore.risk.events.MAX_PLACES", 2)
    with pytest.raises(ebfcore.InputError, match="event sets take up to 2"):
        fit.simulate(N_YEARS)


def test_places_share_the_simulated_years_of_the_sites(folder):
    sites, places = (
        xr.load_dataset(folder / f"results/rain/events/all{kind}.nc")["return_period"].to_pandas()
        for kind in ("", "_places")
    )
    assert (len(sites.columns), list(places)) == (12, ["town", "twin", "vale"])
    assert sites.corrwith(places["town"], method="spearman").max() > 0.3


def test_the_loss_page_runs(folder, monkeypatch):
    monkeypatch.chdir(folder)
    exec("\n".join(RECIPE[:-1]), found := {})
    table, by_year = found["table"], found["by_year"]
    totals = by_year.xs("aggregate", axis=1, level=1).mean()
    np.testing.assert_allclose(totals, found["mean_annual_loss"])
    assert ((table["lower"] < table["loss"]) & (table["loss"] < table["upper"])).all(axis=None)
    assert (table["loss", "today", "occurrence"] < table["loss", "today", "aggregate"]).all()
    assert (table.sort_index(axis=1)["lower", "rise"] > 0).all(axis=None)
    # The same storms, and 7% more rain: no storm's loss is lower.
    assert (found["losses"]["+2"] >= found["losses"]["today"]).mean() > 0.95


@pytest.mark.climada
def test_climada_gives_the_losses_of_the_page(folder):
    checks = """
np.testing.assert_allclose(np.hstack([one.at_event for one in impacts]), losses["+2"], atol=0.01)
np.testing.assert_allclose(yearly, by_year["+2", "aggregate"], atol=0.02)
np.testing.assert_allclose(yearly.mean(), mean_annual_loss["+2"], rtol=1e-5)
first = losses["+2"][events["year"].to_numpy() <= 5000]
np.testing.assert_allclose(impacts[0].aai_agg, first.sum() / 5000, rtol=1e-5)
by_rate = np.sort(first)[::-1][5000 // periods - 1]
np.testing.assert_allclose(impacts[0].calc_freq_curve(periods).impact, by_rate, rtol=1e-4)
"""
    command = [os.environ["CLIMADA_PYTHON"], "-I", "-c", "\n".join([*RECIPE, checks])]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_minima_of_a_grid_over_a_duration_keep_their_sign():
    rain = daily_rain(n_years=12)[0]
    cold = xr.DataArray(
        (5 - rain.to_numpy()).reshape(-1, 3, 4),
        {"time": rain.index.to_numpy(), "lat": [50.0, 51, 52], "lon": [0.0, 1, 2, 3]},
        name="tmin",
        attrs={"units": "degC"},
    )
    fit = ebfcore.fit(cold, tail="lower", block="djf", durations=["2d"], storms={"window": 5}, L=2)
    storms = fit.table("storms")
    lowest = cold.rolling(time=2).mean().sel(time=slice("1995-12", "2006-02"))
    assert storms["value"].min() == pytest.approx(
        float(lowest[lowest["time.season"] == "DJF"].min()), rel=1e-6
    )
    assert pd.to_datetime(storms["date"]).diff().min() == pd.Timedelta(days=5)


def test_what_cannot_give_storms_is_refused(monkeypatch):
    rain, sites = daily_rain(n_years=12)

    def refused(message, data, **settings):
        with warnings.catch_warnings(), pytest.raises(ebfcore.InputError, match=message):
            ebfcore.fit(data, sites, **{"storms": True} | settings).table("storms")

    refused("needs daily or finer series.* has yearly", rain.groupby(rain.index.year).max())
    refused("as a list of peaks", rain[rain > 15], completeness=0)
    refused("Lower `storms.window`", rain, block="jun-aug", storms={"window": 30})
    refused("Unknown key `storms.days`", rain, storms={"days": 3})
    refused("`storms` was not set", rain, storms=False)
    refused("multiple of `event_draws`", rain, events=100, event_draws=7)
    monkeypatch.setattr("ebfcore.pipeline.storms.MAX_STORM_VALUES", 5000)
    refused("Raise `storms.window`", rain)
    monkeypatch.setattr("ebfcore.pipeline.series.MAX_BLOCK_VALUES", 5000)
    refused("daily values, and .* has 12 sites", rain)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_storms_follow_drop_and_duration_factors_as_the_maxima_do(rng):
    days = pd.date_range("1990", "2004-12-31", name="date")
    rain = pd.DataFrame(rng.gamma(0.5, 8, (len(days), 5)), days, list("abcde"))
    rain.loc["1991-12-31", "a"] = 700
    sites = pd.DataFrame({"site": rain.columns, "x": range(5), "y": 0})
    options = {"units": "mm", "durations": ["3d"], "duration_factors": {"3d": 1.1}}
    settings = Analysis(storms=True, drop={"a": [1991]}, **options)
    run = Run(settings, sources={"observations": rain, "sites": sites})
    maxima, found = dataset(run), daily_values(run)
    yearly = pd.DataFrame(found.values).groupby(np.array(found.dates(), "M8[Y]")).max()
    np.testing.assert_allclose(yearly, maxima.values, rtol=1e-6)
