import numpy as np
import pandas as pd
import pytest
import xarray as xr

from ebfcore.numerics.distributions import gev
from tests.helpers import snakemake

pytestmark = pytest.mark.slow
SHORT = {"burn_in": 100, "draws": 50, "thin": 1, "max_doublings": 0}
SHORT_GEV = {"burn_in": 40, "draws": 40, "max_doublings": 0}


@pytest.fixture(scope="module")
def cold(tmp_path_factory):
    """Minima that warm by 10 between two periods, fitted by chains too short to converge."""
    folder, rng = tmp_path_factory.mktemp("cold"), np.random.default_rng(1)
    sites = pd.DataFrame(rng.uniform(0, 9, (18, 3)), columns=["x", "y", "height"]).rename_axis(
        "site"
    )
    sites[:15].to_csv(folder / "sites.csv")
    sites[15:].to_csv(folder / "towns.csv")
    years = pd.Index(range(1961, 2021), name="year")
    warming = 10 * (years.to_numpy()[:, None] > 1990)
    minima = warming - sites["height"].to_numpy()[:15] - rng.gumbel(size=(60, 15))
    pd.DataFrame(minima, years).to_csv(folder / "cold.csv")
    pd.DataFrame({"index": rng.normal(size=60)}, years).to_csv(folder / "index.csv")
    settings = {
        "site_covariates": ["height"],
        "time_covariates": "index.csv",
        "grid": 8,
        "plot_sites": ["3"],
        "mcmc": SHORT_GEV,
    }
    analysis = {
        "observations": "cold.csv",
        "sites": "sites.csv",
        "predict_at": "towns.csv",
        "tail": "lower",
        "L": 2,
        "folds": 0,
    }
    analysis |= {
        "periods": {"early": [1961, 1990], "late": [1991, 2020]},
        "pool_periods": True,
        "margins": "gev",
        "gev": settings,
    }
    snakemake(folder, {"analyses": {"cold": analysis}})
    return folder / "results" / "cold", sites


@pytest.mark.parametrize("table", ["return_levels", "return_levels_places"])
def test_return_levels_follow_the_covariate_and_the_sign(cold, table):
    results, sites = cold
    levels = pd.read_csv(results / f"tables/{table}.csv")
    assert (
        " ".join(list(levels)[:8]) == "period time site return_period mean lower upper predictive"
    )
    assert set(levels["time"]) == {1961, 1990, 1991, 2020}
    truth = 10 * (levels["time"] > 1990) - sites["height"][levels["site"]].to_numpy()
    truth -= gev.gumbel_quantile(1 - 1 / levels["return_period"])
    assert (np.abs(levels["mean"] - truth) < levels["upper"] - levels["lower"]).all()
    assert (levels["upper"] - levels["lower"]).median() < 4


def test_the_change_between_periods_is_found_and_one_basis_serves_both(cold):
    changes = pd.read_csv(cold[0] / "tables/changes.csv")
    between = changes.query("against == 'first_period' and quantity == 'location'")
    assert len(between) == 15
    assert between["mean"].mean() == pytest.approx(10, abs=1)
    basis = pd.read_csv(cold[0] / "tables/basis.csv", index_col="period")["value"]
    np.testing.assert_array_equal(basis["early"], basis["late"])


def test_the_reported_method_is_checked_on_held_out_years(cold):
    scores = pd.read_csv(cold[0] / "tables/level_scores.csv")
    assert {"ebf_calibrated", "pooled", "site", "regional"} < set(scores["method"])
    reported = scores.query("method == 'ebf_calibrated' and score == 'exceedance'")
    checks = pd.read_csv(cold[0] / "tables/exceedances.csv").query("stage == 'held_out'")
    assert list(checks.query("return_period == 10")["observed"]) == list(
        reported.query("return_period == 10")["mean"]
    )


def test_chains_that_are_too_short_say_so_in_report_and_log(cold):
    assert "have not converged" in (cold[0] / "report.html").read_text()
    assert "have not converged" in (cold[0] / "logs/fit_margins/early.log").read_text()
    with xr.open_datatree(cold[0] / "fits/early/all/gev_joint.nc") as fit:
        assert list(fit["posterior"]["term"]) == ["level", "trend", "index"]


def test_the_refits_to_held_out_years_are_in_the_table_of_convergence(cold):
    table = pd.read_csv(cold[0] / "tables/convergence.csv")
    assert set(table["fold"]) == {"years1", "years2"}
    assert len(table) == 4
    assert table["max_rhat"].gt(1).all()


@pytest.mark.study
def test_a_reduced_fire_study_runs(shared, tmp_path):
    study = {
        "L": [5],
        "folds": 2,
        "starts": 1,
        "resamples": 2,
        "mcmc": SHORT,
        "gev": {"mcmc": SHORT_GEV},
    }
    snakemake(tmp_path, {"data_dir": str(shared / "data"), "studies": {"fires": study}}, "fires")
    results = tmp_path / "results" / "fires"
    assert len(list(results.glob("figure*.p??"))) == 10
    table = pd.read_csv(results / "table4_1.csv").dropna()
    assert list(table["method"]) == ["ebf", "gkf"]
    np.testing.assert_allclose(table["quantile95"], table["published_quantile95"], rtol=0.3)
    assert "L = [5], which is not the published grid" in (results / "report.html").read_text()
