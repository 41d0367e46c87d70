import re
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pypdf import PdfReader
from scipy import stats

from ebfcore.numerics.distributions import gev
from ebfcore.related.smith.families import FAMILIES, simulate
from tests.helpers import planned_jobs, snakemake


@pytest.mark.slow
def test_minima_in_degrees_get_levels_and_storms_in_km(tmp_path, rng):
    sites = pd.DataFrame(
        rng.uniform([8, 59.5, 0], [10, 60.5, 9], (17, 3)), columns=["lon", "lat", "height"]
    )
    sites[:15].to_csv(tmp_path / "sites.csv", index_label="site")
    sites[15:].to_csv(tmp_path / "towns.csv", index_label="site")
    km, smith = sites[["lon", "lat"]].to_numpy()[:15] * [55.6, 111.2], FAMILIES["smith"]
    gumbel = np.log(simulate(smith, smith.free(900, 0, 300), km, 60, rng))
    minima = np.where(rng.random((60, 15)) < 0.1, np.nan, -sites["height"].to_numpy()[:15] - gumbel)
    pd.DataFrame(minima, pd.Index(range(1961, 2021), name="year")).to_csv(tmp_path / "cold.csv")
    analysis = {"observations": "cold.csv", "sites": "sites.csv", "predict_at": "towns.csv"}
    analysis |= {"model": "smith", "tail": "lower", "covariates": ["height"], "L": 2, "folds": 2}
    analysis |= {"mcmc": {"chains": 2, "draws": 100, "thin": 1, "max_doublings": 0}, "resamples": 5}
    snakemake(tmp_path, {"analyses": {"cold": analysis}})

    results = tmp_path / "results" / "cold"
    for name, count in {"return_levels": 30, "return_levels_places": 4}.items():
        levels = pd.read_csv(results / f"tables/{name}.csv")
        assert " ".join(levels) == "period time site return_period mean lower upper"
        truth = -sites["height"][levels["site"]].to_numpy()
        truth -= gev.gumbel_quantile(1 - 1 / levels["return_period"])
        assert (np.abs(levels["mean"] - truth) < levels["upper"] - levels["lower"]).sum() == count
    parameters = pd.read_csv(results / "tables/parameters.csv", index_col=["method", "parameter"])
    assert " ".join(parameters) == "period estimate sd lower upper rhat ess"
    truths = {("smith_pairwise", "cov11"): 900, ("smith_curvature", "cov22"): 300}
    for key, truth in (truths | {("smith_curvature", "location_by_height"): -1}).items():
        assert (
            abs(parameters.at[key, "estimate"] - truth)
            < 4 * parameters.at[key, "sd"]
            < 2 * abs(truth)
        )
    with xr.open_datatree(results / "fits/all/all/hierarchy_curvature.nc") as fit:
        assert list(fit["posterior"]["term"]) == ["intercept", "height"]
    page = (results / "report.html").read_text()
    assert "on held-out years, EBF at its best" in page
    assert "no effect: resamples" in page


SHORT = {"burn_in": 100, "draws": 50, "thin": 2, "max_doublings": 0}


@pytest.mark.slow
def test_daily_minima_get_chances_of_frost(tmp_path, rng):
    sites = pd.DataFrame(rng.uniform(0, 10, (32, 2)), columns=["x", "y"]).rename_axis("site")
    sites[:30].to_csv(tmp_path / "sites.csv")
    sites[30:].to_csv(tmp_path / "towns.csv")
    days = pd.date_range("2020-12-01", periods=60, name="date")
    model = pd.DataFrame(rng.normal(2, 4, (60, 32)), days)
    model.to_csv(tmp_path / "model.csv")
    # As in the model, a day's sites share their scale.
    scales = 0.3 * np.sqrt(5 / rng.chisquare(5, (60, 1)))
    cold = model.iloc[:, :30] + scales * rng.standard_normal((60, 30))
    cold.mask(rng.random(cold.shape) < 0.1).to_csv(tmp_path / "cold.csv")
    settings = {"level": 0, "marginal": "t", "K": 2, "threshold": 3, "time_series": True}
    analysis = {
        "observations": "cold.csv",
        "sites": "sites.csv",
        "predict_at": "towns.csv",
        "mcmc": SHORT | {"draws": 200},
    }
    analysis |= {"model": "skew_t", "tail": "lower", "grid": 8}
    analysis["skew_t"] = settings | {"daily_covariates": {"model": "model.csv"}}
    snakemake(tmp_path, {"analyses": {"frost": analysis}})

    tables = {path.stem: pd.read_csv(path) for path in tmp_path.glob("results/frost/tables/*.csv")}
    chances = tables["exceedances_days"].pivot(index="time", columns="site", values="chance")
    assert list(chances.index) == list(days.strftime("%Y-%m-%d"))
    truth = stats.norm.cdf(-model.iloc[:, 30:] / scales)
    assert np.abs(chances - truth).max(axis=None) < 0.15
    lowest = model.iloc[:, 30:].min().to_numpy()
    np.testing.assert_allclose(tables["exceedances_places"]["quantile"], lowest, atol=0.7)
    assert tables["parameters"].set_index("parameter").at[
        "slope_model", "estimate"
    ] == pytest.approx(1, abs=0.03)
    assert " ".join(tables["scores"]) == "period method L score mean se"
    assert set(tables["scores"]["method"]) == {"gaussian", "t_K2_T3_series"}

    # These chains are long enough for some parameters only, and the others have no interval.
    page = (tmp_path / "results/frost/report.html").read_text()
    shown = dict(re.findall(r"<tr><td>(\w+)</td><td>[^<]*</td><td>(.*)</td></tr>", page))
    failed = tables["parameters"].set_index("parameter")["rhat"] > 1.05
    assert 0 < failed.sum() < len(failed)
    assert {name: "not converged" in text for name, text in shown.items()} == failed.to_dict()


@pytest.mark.slow
def test_presences_get_maps_and_scores_and_none_get_a_message(tmp_path, rng):
    plots = pd.DataFrame(rng.uniform([7, 46], [8, 47], (90, 2)), columns=["lon", "lat"])
    plots["fern"] = 1.0 * (np.hypot(plots["lon"] - 7.3, plots["lat"] - 46.3) < 0.25)
    plots.loc[90], plots.loc[91] = [7.3, 46.3, np.nan], [7.9, 46.9, np.nan]
    plots.to_csv(tmp_path / "plots.csv", index=False)
    analysis = {"observations": "plots.csv", "model": "binary", "folds": 2, "mcmc": SHORT}
    config = {"analyses": {"fern": analysis | {"binary": {"compare": ["probit"]}}}}
    snakemake(tmp_path, config)

    tables = tmp_path / "results/fern/tables"
    unsurveyed = pd.read_csv(tables / "occurrence.csv").query("observed != observed")
    assert list(unsurveyed["chance"].round()) == [1, 0, 1, 0]
    scores = pd.read_csv(tables / "scores.csv").query("score == 'auroc'")
    assert list(scores["method"]) == ["gev", "probit"]
    assert scores["mean"].min() > 0.85
    plots.assign(fern=0).to_csv(tmp_path / "plots.csv", index=False)
    assert "has no presences" in snakemake(tmp_path, config, succeeds=False)


@pytest.mark.parametrize(("switch", "replicates"), [("true", 50), ("false", 10)])
def test_the_published_size_is_one_switch_on_the_command_line(switch, replicates, tmp_path):
    jobs = planned_jobs(tmp_path, {"seed": 1}, "plants", "--config", f"published_size={switch}")
    assert jobs["score_population"] == 5 * replicates


@pytest.mark.study
@pytest.mark.parametrize(
    ("name", "figure", "label", "table"),
    [("ozone", "figure2_6", "Brier", "table2_1"), ("plants", "figure3_6", "Tamarix", "table3_2")],
)
def test_a_reduced_study_runs_from_the_source_file(name, figure, label, table, shared, tmp_path):
    shutil.copytree(shared / "data" / "sources", tmp_path / "data" / "sources")
    study = {"replicates": 2, "grid": 40, "mcmc": SHORT | {"thin": 1}}
    if name == "ozone":
        study["skew_t"] = {"compare": [{"marginal": "max_stable", "threshold": 75}]}
    snakemake(tmp_path, {"studies": {name: study}}, name)
    results = tmp_path / "results" / name
    assert label in PdfReader(results / f"{figure}.pdf").pages[0].extract_text()
    assert pd.read_csv(results / f"{table}.csv").notna().all(axis=None)
    assert "not of the published size" in (results / "report.html").read_text()
