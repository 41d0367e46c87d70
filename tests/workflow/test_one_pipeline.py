"""`ebfcore.fit`, `ebfcore.open_run` and the workflow give the same tables and warnings."""

import json
import re
import shutil
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import ebfcore
from ebfcore.pipeline.steps import TABLES
from ebfcore.runtime.tables import write_table
from ebfcore.studies.demo import simulate_demo
from tests.helpers import ROOT, snakemake

pytestmark = pytest.mark.slow
SEED = 7
SETTINGS = {
    "tail": "lower",
    "units": "degC",
    "L": [2, 4],
    "folds": 2,
    "mcmc": {"burn_in": 100, "draws": 100, "thin": 2},
    "resamples": 2,
    "estimator": "madogram",
    "return_periods": [20, 200],
    "events": 30,
    "regions": {"north": [[0, 30], [100, 30], [100, 100], [0, 100]]},
    "predict_at": "towns.csv",
    "gev": {"site_covariates": ["elevation"], "time_covariates": "index.csv", "grid": 5},
    "attribution": {"covariate": "gmst.csv", "event": 2020, "reference": 0, "levels_at": [2]},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A finished run on minima with a slip at one site, and a constant record at another."""
    folder, rng = tmp_path_factory.mktemp("pipeline"), np.random.default_rng(1)
    data = simulate_demo(rng, n_sites=23, n_years=36)[0]
    sites = pd.DataFrame(data.coordinates, pd.Index(data.site, name="site"), ["x", "y"])
    sites["elevation"] = rng.uniform(0, 900, 23).round()
    sites[:20].to_csv(folder / "stations.csv")
    sites[20:].to_csv(folder / "towns.csv")
    years = pd.Index(data.time, name="year")
    cold = pd.DataFrame(5 - data.values / 4, years, data.site) - sites["elevation"] / 150
    cold = cold.iloc[:, :20].round(1).assign(s020=1.0)
    cold.loc[2000, "s005"] = -150
    cold.to_csv(folder / "cold.csv")
    pd.Series(np.linspace(0, 1, 36) ** 2, years, name="gmst").to_csv(folder / "gmst.csv")
    pd.Series(rng.normal(size=36), years, name="nao").round(2).to_csv(folder / "index.csv")
    analysis = {"observations": "cold.csv", "sites": "stations.csv"} | SETTINGS
    snakemake(folder, {"seed": SEED, "analyses": {"frost": analysis}})
    return folder


def from_files(folder, tmp_path):
    return ebfcore.fit("cold.csv", "stations.csv", seed=SEED, **SETTINGS)


def from_frames(folder, tmp_path):
    tables = {
        "predict_at": pd.read_csv("towns.csv"),
        "gev": SETTINGS["gev"] | {"time_covariates": pd.read_csv("index.csv")},
        "attribution": SETTINGS["attribution"] | {"covariate": folder / "gmst.csv"},
    }
    cold, sites = (
        pd.read_csv(name, float_precision="round_trip") for name in ("cold.csv", "stations.csv")
    )
    return ebfcore.fit(cold, sites, seed=SEED, **SETTINGS | tables)


def reopened(folder, tmp_path):
    return ebfcore.open_run("results/frost")


def reopened_from_fits_alone(folder, tmp_path):
    shutil.copytree(folder / "results/frost/fits", tmp_path / "moved/fits")
    return ebfcore.open_run(tmp_path / "moved")


@pytest.mark.parametrize("make", [from_files, from_frames, reopened, reopened_from_fits_alone])
def test_the_tables_and_warnings_are_the_workflows(make, folder, tmp_path, monkeypatch):
    monkeypatch.chdir(folder)
    results = folder / "results/frost"

    def as_csv(table):
        write_table(table, tmp_path / "table.csv")
        return (tmp_path / "table.csv").read_text()

    def workflows(name):
        return (results / f"tables/{name}.csv").read_text()

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        fit = make(folder, tmp_path)
        for name in (name for name, table in TABLES.items() if table.topic != "storms"):
            assert as_csv(fit.table(name)) == workflows(name), name
        towns = pd.read_csv("towns.csv", float_precision="round_trip")
        for name, at in {"return_levels": None, "return_levels_places": towns}.items():
            assert as_csv(fit.return_levels(at=at)) == re.sub(
                "(?m)^(all|period),", "", workflows(name)
            )
        risk = fit.table("joint_risk").set_index(["period", "region"])
        for region, sites in {"north": "north", "all sites": None}.items():
            assert as_csv(fit.joint_risk(sites)) == as_csv(risk[risk.index.isin([region], 1)])
        events = xr.load_dataset(results / "events/all.nc")
        np.testing.assert_array_equal(fit.simulate(30)["value"], events["value"])
        [size] = pd.read_csv(results / "tables/recommendation.csv")["L"]
        basis = xr.load_dataset(results / f"fits/all/all/ebf_L{size}_basis.nc")
        np.testing.assert_array_equal(fit.basis, basis["values"])

    # Only `fit` has sites to leave out.
    is_run = make in (reopened, reopened_from_fits_alone)
    expected = [
        finding["text"]
        for finding in json.loads((results / "findings.json").read_text())
        if finding["kind"] == "warning" or (finding["kind"] == "note" and not is_run)
    ]
    assert any(text.startswith("Likely mistake at site s005") for text in expected)
    if not is_run:
        # `fit` warns at once, before there is a level.
        expected = [re.sub(" The 100-year design level .*? without.", "", one) for one in expected]
    issued = [str(one.message) for one in caught if one.category is UserWarning]
    assert sorted(issued) == sorted(expected)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_reopened_run_fits_nothing_again(folder, monkeypatch):
    for stage in (
        "bases.basis_of_size",
        "risk.fit_adaptive",
        "attribution.fit_pooled",
        "levels.Pooled",
    ):
        monkeypatch.delattr(f"ebfcore.pipeline.{stage}")
    fit = ebfcore.open_run(folder / "results/frost", "all")
    assert len(fit.return_levels(500, at=folder / "towns.csv")) == 2 * 3
    assert len(fit.joint_risk(["s001", "s002"], 5)) == 4 * 2
    assert fit.simulate(4, seed=1).sizes == {"year": 4, "site": 19}
    assert set(fit.table("scores")["L"]) == {2, 4}


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_folder_that_cannot_be_opened_says_what_to_do(folder, tmp_path):
    copy = shutil.copytree(folder / "results", tmp_path / "results") / "frost"

    def refused(message, *arguments):
        with pytest.raises(ebfcore.InputError, match=message):
            ebfcore.open_run(*arguments).return_levels()

    refused("Open one of them", copy.parent)
    refused("not the folder of an analysis", tmp_path / "none")
    refused(r"Choose a `period` .* \['all'\]", copy, "late")
    shutil.copy(ROOT / "tests/stored/format2/pooled_levels.nc", copy / "fits/all/all")
    refused("pooled_levels.nc is missing, or has changed since its run finished", copy)
    (copy / "fits/run.json").unlink()
    refused("earlier release. Rerun it with `ebf run`", copy)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_notebook_page_runs(folder, monkeypatch):
    monkeypatch.chdir(folder)
    cells = re.findall(r"```python\n(.*?)```", (ROOT / "docs/notebook.md").read_text("utf-8"), re.S)
    exec("\n".join(cells), found := {})
    assert len(cells) > 4
    assert set(found["levels"]["return_period"]) == {50, 500}
    assert (found["difference"] < 1e-9).all()


@pytest.mark.study
def test_bayesian_margins_agree_too(folder, tmp_path, monkeypatch):
    monkeypatch.chdir(folder)
    gev = {"grid": 4, "mcmc": {"chains": 2, "burn_in": 40, "draws": 40, "max_doublings": 0}}
    settings = {"L": 2, "folds": 0, "margins": "gev", "gev": gev, "exclude": ["s005", "s020"]}
    files = {"observations": str(folder / "cold.csv"), "sites": str(folder / "stations.csv")}
    snakemake(tmp_path, {"analyses": {"a": files | settings}})
    for fit in (ebfcore.fit(**files, **settings), ebfcore.open_run(tmp_path / "results/a")):
        with pytest.warns(UserWarning, match="chains behind the return levels have not converged"):
            fit.return_levels()
        for name in ("return_levels", "level_scores"):
            write_table(fit.table(name), tmp_path / "table.csv")
            expected = (tmp_path / f"results/a/tables/{name}.csv").read_text()
            assert (tmp_path / "table.csv").read_text() == expected


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_by_default_one_basis_of_its_own_size_is_behind_every_answer(folder, tmp_path):
    files = {"observations": str(folder / "cold.csv"), "sites": str(folder / "stations.csv")}
    settings = {key: SETTINGS[key] for key in ("tail", "units", "folds", "mcmc", "resamples")}
    settings |= {"exclude": ["s005"], "gev": {"grid": 4}}
    snakemake(tmp_path, {"analyses": {"a": files | settings}})
    results, fit = tmp_path / "results/a", ebfcore.fit(**files, **settings)
    for name in ("independent_share", "pair_scores", "joint_risk_model", "joint_risk_check"):
        write_table(fit.table(name), tmp_path / "table.csv")
        assert (tmp_path / "table.csv").read_text() == (results / f"tables/{name}.csv").read_text()
    for name in ("recommendation", "scores", "pair_scores", "basis"):
        assert set(pd.read_csv(results / f"tables/{name}.csv")["L"]) == {fit.basis.shape[1]}
    np.testing.assert_allclose(fit.basis.sum(axis=1) + fit.independent_share, 1)
    adaptive = xr.load_dataset(results / "fits/all/all/adaptive.nc")
    np.testing.assert_array_equal(adaptive["bases"], fit.basis)
    np.testing.assert_array_equal(ebfcore.open_run(results).basis, fit.basis)
    assert "a plain curve of distance: the squared error" in (results / "report.html").read_text()
