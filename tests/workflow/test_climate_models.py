"""An ensemble on a grid, in tiles, with levels at values of a covariate."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import ebfcore
from ebfcore.cli import main
from ebfcore.runtime.tables import read_table
from tests.helpers import documented_columns, planned_jobs, snakemake
from tests.levels.grids import rain_on_grid
from tests.levels.networks import errors_off
from tests.workflow.test_storms import daily_rain

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]
YEARS, SHAPE = np.arange(2001, 2021), (8, 10)
SETTINGS = {
    "members": "realization",
    "tiles": 2,
    "L": 2,
    "folds": 0,
    "return_periods": [100],
    "gev": {"grid": 4, "times": [2001, 2020]},
    "attribution": {"covariate": "gmst.csv", "levels_at": [1.0, 1.5]},
}


def ensemble():
    data, _, truth = rain_on_grid(*SHAPE, YEARS.repeat(4), np.random.default_rng(1))
    axes = {"year": YEARS, "realization": [1, 2, 3, 4], "y": np.arange(8.0), "x": np.arange(10.0)}
    values = data.values.reshape(len(YEARS), 4, *SHAPE)
    values[12, 1, 2, 4] *= 10
    return xr.DataArray(values, axes, name="pr", attrs={"units": "mm"}), truth


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ensemble")
    ensemble()[0].to_netcdf(folder / "pr.nc")
    warming = pd.Series(1 + (YEARS - 2000) / 40, pd.Index(YEARS, name="year"), name="gmst (K)")
    warming.to_csv(folder / "gmst.csv")
    snakemake(folder, {"analyses": {"rain": {"observations": "pr.nc"} | SETTINGS}})
    return folder


def test_every_cell_has_the_true_levels_by_year_and_by_the_covariate(folder):
    truth, maps = ensemble()[1], folder / "results/rain/maps"
    by_year = xr.load_dataset(maps / "return_levels_all.nc").sel(year=2020)
    by_value = xr.load_dataset(maps / "attribution_levels_all.nc").sel(covariate=1.5)
    true = truth([2000, 2020]).isf(0.01)
    for levels in (by_year, by_value):
        rows = levels[["mean", "lower", "upper"]].to_dataframe().dropna()
        assert errors_off(rows, true[1]).max() < 4
    change = by_value[[f"change_{key}" for key in ("mean", "lower", "upper")]].to_dataframe()
    change.columns = change.columns.str.removeprefix("change_")
    assert errors_off(change, true[1] - true[0]).max() < 4
    assert (by_value["change_mean"].units, by_value["covariate"].units) == ("mm", "K")
    basis = xr.load_dataset(maps / "basis_all.nc")
    np.testing.assert_allclose(basis["basis"].sum("component") + basis["independent_share"], 1)


def test_changes_are_the_differences_of_the_levels(folder):
    tables = folder / "results/rain/tables"
    levels = read_table(tables / "attribution_levels.parquet").set_index(["covariate", "site"])[
        "mean"
    ]
    changes = read_table(tables / "attribution_changes.parquet").query("quantity == 'level'")
    assert len(changes) == 80
    np.testing.assert_allclose(
        changes["mean"], (levels[1.5] - levels[1.0])[changes["site"]], atol=1e-3
    )
    trends = read_table(tables / "changes.parquet").pivot(
        index="site", columns="quantity", values="mean"
    )
    [relative] = trends.columns[trends.columns.str.endswith("_less_network")]
    network = trends[relative.removesuffix("_less_network")] - trends[relative]
    assert np.ptp(network) < 1e-3
    written = {path.stem: list(pd.read_csv(path)) for path in tables.glob("attribution*.csv")}
    assert written == documented_columns("attribution")


def test_the_report_says_where_every_cell_is_and_names_a_slip_in_a_tile(folder):
    findings = json.loads((folder / "results/rain/findings.json").read_text())
    texts = " ".join(one["text"] for one in findings if one["kind"] in ("warning", "answer"))
    assert "sample of 20 sites" in texts
    assert "`tables/return_levels.parquet`" in texts
    assert "Member 2: In 2013 it has" in texts
    assert "From gmst at 1 K, the 100-year level changes" in texts
    assert "two 100-year levels" not in texts


@pytest.mark.parametrize("is_reopened", [False, True])
def test_python_gives_the_same_tables(is_reopened, folder, monkeypatch):
    monkeypatch.chdir(folder)
    fit = ebfcore.open_run("results/rain") if is_reopened else ebfcore.fit("pr.nc", **SETTINGS)
    found = {name: fit.table(name) for name in ("changes", "attribution_changes")}
    for name, table in (found | {"return_levels": fit.return_levels()}).items():
        written = read_table(f"results/rain/tables/{name}.parquet")[table.columns]
        pd.testing.assert_frame_equal(table, written, check_dtype=False, rtol=1e-6)


def test_a_grid_above_the_limit_plans_tiles_unless_it_is_mostly_sea(tmp_path):
    axes = {"year": YEARS[:10], "lat": np.arange(330) / 10, "lon": np.arange(330) / 10}
    grid = xr.DataArray(np.ones((10, 330, 330), np.float32), axes, name="pr")
    grid.to_netcdf(tmp_path / "land.nc")
    grid.where(grid["lat"] > 10).to_netcdf(tmp_path / "coast.nc")
    analyses = {name: {"observations": f"{name}.nc", "folds": 0} for name in ("land", "coast")}
    jobs = planned_jobs(tmp_path, {"analyses": analyses})
    assert (jobs["fit_tile"], jobs["read_grid"], jobs["read_data"]) == (5, 1, 1)


def test_a_grid_above_the_limit_is_checked_on_its_sample(tmp_path, capsys, rng):
    axes = {"year": YEARS[:10], "lat": np.arange(318) / 10, "lon": np.arange(318) / 10}
    xr.DataArray(rng.gumbel(size=(10, 318, 318)), axes, name="pr").to_netcdf(tmp_path / "pr.nc")
    assert main(["init", str(tmp_path / "study"), "--observations", str(tmp_path / "pr.nc")]) == 0
    assert "these 101,124 cells in tiles" in capsys.readouterr().out


def test_two_answers_for_one_year_are_explained_and_an_ensemble_has_no_event():
    runs, years = ensemble()[0], np.arange(2001, 2101)
    runs = runs * np.exp((runs["year"] - 2000) / 30)
    # Warming stops in 2020, where the trend goes on.
    warming = pd.DataFrame({"year": years, "gmst": (years.clip(max=2020) - 2000) / 20})
    given = {"members": "realization", "L": 2, "gev": {"times": [2020, 2100]}}
    asked = {"covariate": warming, "levels_at": [1]}
    with pytest.warns(UserWarning, match="two 100-year levels for 2100") as caught:
        ebfcore.fit(runs, attribution=asked, **given).table("attribution_levels")
    assert not any("levels for 2020" in str(one.message) for one in caught)
    with pytest.raises(ebfcore.InputError, match="no one event"):
        ebfcore.fit(runs, attribution=asked | {"event": 2010, "reference": 0}, **given)


def test_storms_of_an_ensemble_keep_each_members_maxima():
    rain, sites = daily_rain(n_sites=6, n_years=12)
    halves = [half.set_axis(rain.index[: len(half)]) for half in (rain[:2191], rain[2191:4382])]
    storms = ebfcore.fit(halves, sites, members="file", storms=True, L=2, detrend=True).table(
        "storms"
    )
    for member, half in zip("12", halves, strict=True):
        rows = storms[storms["member"] == member]
        assert rows["value"].max() == pytest.approx(half.max(axis=None))
        assert pd.to_datetime(rows["date"]).diff().min() >= pd.Timedelta(days=3)
    # Each site exceeds its 2-year level in half of the twelve years.
    assert storms["n_over_2"].sum() == pytest.approx(6 * 6, abs=2)
