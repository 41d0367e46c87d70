import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

from tests.helpers import documented_columns, planned_jobs, snakemake
from tests.levels.networks import errors_off

pytestmark = pytest.mark.slow
SHORT = {"burn_in": 200, "draws": 100, "thin": 3}


def config_with(**changes):
    return {
        "analyses": {
            "mine": {
                "simulated": True,
                "L": [5],
                "folds": 2,
                "mcmc": SHORT,
                "resamples": 2,
                "events": 500,
            }
            | changes
        }
    }


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a folder")
    snakemake(folder, config_with())
    return folder


def test_only_the_given_analyses_run(folder):
    assert [path.name for path in (folder / "results").iterdir()] == ["mine"]


def test_tables_have_their_documented_columns(folder):
    written = {p.stem: list(pd.read_csv(p)) for p in folder.glob("results/mine/tables/*.csv")}
    # The manual gives these as "the same" as the table above them.
    assert written.pop("score_differences") == written["scores"]
    assert " ".join(written.pop("return_levels_grid")) == " ".join(
        written["return_levels"]
    ).replace("site", "x y")
    assert written.pop("place_scores") == written["level_scores"]
    assert written.pop("return_levels_places") == [*written["return_levels"], "extrapolated"]
    documented = documented_columns("running", "risk", "levels", "durations")
    del documented["area_levels"]  # It needs regions.
    assert written == documented


def test_ebf_beats_kernels_on_non_stationary_data(folder):
    gaps = pd.read_csv(folder / "results/mine/tables/score_differences.csv")
    gap = gaps.query("method == 'gkf' and score == 'crps_data'").iloc[0]
    assert gap["mean"] > 3 * gap["se"]


def test_every_comparison_has_the_baselines_and_every_gap_is_filled(folder):
    mine = folder / "results/mine"
    methods = set(pd.read_csv(mine / "tables/scores.csv")["method"])
    assert methods == {"ebf", "gkf", "ebf_calibrated", "ebf_kriged", "independent", "kriging"}
    observations = pd.read_csv(mine / "simulated/observations.csv", index_col=0)
    observations = observations.stack(future_stack=True)
    filled = pd.read_csv(mine / "tables/filled.csv", index_col=["time", "site"])
    assert set(filled.index) == set(observations.index[observations.isna()])
    assert ((filled["lower"] < filled["median"]) & (filled["median"] < filled["upper"])).all()
    assert set(filled["method"]) == set(pd.read_csv(mine / "tables/recommendation.csv")["method"])


def test_whole_sites_can_be_held_out_and_new_places_predicted(folder):
    mine = folder / "results/mine"
    observations = pd.read_csv(mine / "simulated/observations.csv", index_col=0).iloc[:30]
    observations.iloc[:, :70].to_csv(folder / "some.csv")
    pd.read_csv(mine / "simulated/sites.csv")[70:80].to_csv(folder / "places.csv", index=False)
    files = {"observations": "some.csv", "sites": str(mine / "simulated/sites.csv")}
    config = config_with(
        simulated=False, holdout="sites", predict_at="places.csv", method="ebf_kriged", **files
    )
    targets = ["by_site/mine/tables/places.csv", "by_site/mine/tables/scores.csv"]
    snakemake(folder, config | {"results_dir": "by_site"}, *targets)
    training = xr.load_dataset(folder / "by_site/mine/work/all/fold1/training.nc")["values"]
    assert training.isnull().all("time").sum() == 35
    places = pd.read_csv(folder / "by_site/mine/tables/places.csv", index_col=["time", "site"])
    rarity = observations.iloc[:, 70:80].rank().stack().rename_axis(["time", "site"])
    assert places["median"].corr(rarity, method="spearman") > 0.6


def test_the_report_quotes_a_range_and_years_are_simulated(folder):
    page = (folder / "results/mine/report.html").read_text()
    assert re.search(r"in the same year once in \d+ to \d+ years", page)
    assert "need not mean the same storm" in page
    events = xr.load_dataset(folder / "results/mine/events/all.nc")
    assert events["return_period"].sizes == {"year": 500, "site": 160}
    assert events["site"][0] == "s001"


def test_the_report_answers_all_three_questions(folder):
    page = (folder / "results/mine/report.html").read_text()

    def section(name):
        return page.partition(f'<section id="{name}"')[2].partition("</section>")[0]

    assert section("answers").count("data-verdict") == 3
    assert not re.search("alpha|CRPS|pooled|L =|EBF", section("answers"))
    for name, words, figure in (
        ("dependence", "did another in the same year", "Maps of the dependence with a few sites"),
        ("risk", "at least 40 of", "Chance of at least k exceedances"),
        ("levels", "100-year level in 2025", "Maps of return levels"),
    ):
        assert words in section(name)
        assert re.findall('alt="(.*?)"', section(name).partition("<details")[0]) == [figure]
    assert "Averaged over the sites, the change is" in section("levels")


def test_the_levels_are_those_that_were_simulated(folder):
    levels = pd.read_csv(folder / "results/mine/tables/return_levels.csv")
    sites = pd.read_csv(folder / "results/mine/simulated/sites.csv", index_col="site")
    x, y = sites.loc[levels["site"]].to_numpy().T
    truth = stats.genextreme.isf(1 / levels["return_period"], -0.1, 30 + 0.2 * y, 8 + 0.04 * x)
    # An at-site 100-year level from 60 years has an error of about 13%, and a 10-year one of 6%.
    errors = np.log(levels["mean"] / truth).groupby(levels["return_period"])
    assert (errors.apply(lambda error: np.sqrt(np.mean(error**2))) < [0.06, 0.13]).all()
    # The interval is no wider than 3.92 such errors, and no site is far outside it.
    widths = np.log(levels["upper"] / levels["lower"]).groupby(levels["return_period"]).median()
    assert (widths < 2 * 3.92 * np.array([0.06, 0.13])).all()
    assert errors_off(levels, truth).max() < 4


def test_simulated_years_exceed_a_level_as_often_as_it_says(folder):
    values = xr.load_dataset(folder / "results/mine/events/all.nc")["value"].sel(site="s007")
    levels = pd.read_csv(
        folder / "results/mine/tables/return_levels.csv", index_col=["time", "site"]
    )
    level = levels.query("return_period == 10").at[(2025, "s007"), "mean"]
    assert float((values > level).mean()) == pytest.approx(0.1, abs=4 * np.sqrt(0.09 / 500))


def test_every_fit_opens_in_xarray(folder):
    paths = list((folder / "results/mine/fits").rglob("*.nc"))
    assert {path.stem.split("_")[-1] for path in paths} == {
        "coefficients",
        "basis",
        "posterior",
        "noise",
        "calibrated",
        "kriged",
        "levels",
        "adaptive",
        "trend",
        "dataset",
        "places",
        "covariates",
        "durations",
    }
    versions = {"PooledMargins": 3, "Trend": 3, "Coefficients": 3, "Basis": 3, "AdaptiveFit": 3}
    for path in paths:
        with xr.open_datatree(path) as fit:
            assert fit.attrs["format_version"] == versions.get(fit.attrs["kind"], 1)


def test_a_second_run_does_nothing(folder):
    assert planned_jobs(folder, config_with()) == {}


def test_a_new_size_reruns_only_its_own_fits(folder):
    jobs = planned_jobs(folder, config_with(L=[3, 5]))
    assert jobs["fit_basis"] == 3
    assert jobs["sample_posterior"] == jobs["calibrate"] == 2
    assert "estimate_coefficients" not in jobs


def test_held_out_values_change_nothing_fitted_for_their_fold(folder):
    mine = folder / "results" / "mine"
    observations = pd.read_csv(mine / "simulated/observations.csv", index_col=0)
    hidden = np.isfinite(xr.load_dataset(mine / "work/all/fold1/held_out.nc")["values"].values)
    observations.mask(hidden, 500 - observations).to_csv(folder / "changed.csv")
    files = {"observations": "changed.csv", "sites": str(mine / "simulated/sites.csv")}
    config = config_with(simulated=False, **files) | {"results_dir": "changed"}
    fits = [path.relative_to(mine) for path in (mine / "fits/all/fold1").iterdir()]
    other_fold = "fits/all/fold2/coefficients.nc"
    snakemake(folder, config, *(f"changed/mine/{fit}" for fit in [*fits, other_fold]))

    def is_unchanged(fit):
        with (
            xr.open_datatree(mine / fit) as a,
            xr.open_datatree(folder / "changed/mine" / fit) as b,
        ):
            return a.identical(b)

    assert len(fits) == 9
    assert all(map(is_unchanged, fits))
    assert not is_unchanged(other_fold)


def test_too_many_functions_stop_the_run_before_any_fit(tmp_path):
    # The check starts first, but a second core could finish one small fit beside it.
    printed = snakemake(tmp_path, config_with(L=[2, 500]), succeeds=False, cores=1)
    assert "L = 500 is not possible with 160 sites" in printed
    assert "Traceback" not in printed
    assert not list(tmp_path.rglob("*_L*_basis.nc"))


def test_a_mistyped_key_stops_the_run(tmp_path):
    assert "Did you mean `folds`" in snakemake(tmp_path, config_with(flods=2), succeeds=False)
