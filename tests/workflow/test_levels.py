import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

from ebfcore.runtime.tables import read_table
from tests.helpers import planned_jobs, snakemake
from tests.levels.networks import errors_off

pytestmark = pytest.mark.slow
YEARS = pd.Index(range(1961, 2021), name="year")


def flows(log_area, warming):
    size = np.exp(log_area + 0.4 * warming)
    return stats.genextreme(0.2, size, 0.3 * size)


@pytest.fixture(scope="module")
def rivers(tmp_path_factory):
    """Raw flows that grow with a covariate, with no setting for the method."""
    folder, rng = tmp_path_factory.mktemp("rivers"), np.random.default_rng(1)
    ids = pd.Index([f"{number:03d}" for number in range(27)], name="site")
    sites = pd.DataFrame(rng.uniform(0, 6, (27, 3)), ids, ["lon", "lat", "log_area"])
    sites[:24].to_csv(folder / "sites.csv")
    sites[24:].to_csv(folder / "ungauged.csv")
    warming = pd.Series(np.linspace(0, 1, 60), YEARS, name="gmst")
    warming.to_csv(folder / "gmst.csv")
    law = flows(sites["log_area"].to_numpy()[:24], warming.to_numpy()[:, None])
    pd.DataFrame(law.rvs(random_state=rng), YEARS, ids[:24]).to_csv(folder / "flow.csv")
    analysis = {
        "observations": "flow.csv",
        "sites": "sites.csv",
        "predict_at": "ungauged.csv",
        "L": 2,
        "folds": 0,
        "gev": {"site_covariates": ["log_area"]},
        "attribution": {"covariate": "gmst.csv", "event": 2020, "reference": 0, "levels_at": [1.5]},
    }
    snakemake(folder, {"analyses": {"flow": analysis}})
    return folder / "results" / "flow", sites["log_area"]


@pytest.mark.parametrize("table", ["return_levels", "return_levels_places", "attribution_levels"])
def test_levels_follow_size_and_warming(rivers, table):
    results, log_area = rivers
    levels = read_table(results / f"tables/{table}.csv")
    warming = levels["covariate"] if "covariate" in levels else levels["time"] == 2020
    law = flows(log_area[levels["site"]].to_numpy(), warming.to_numpy())
    assert errors_off(levels, law.isf(1 / levels["return_period"])).max() < 4


def test_rivers_are_not_painted_and_the_report_says_why(rivers):
    assert read_table(rivers[0] / "tables/return_levels_grid.csv").empty
    page = (rivers[0] / "report.html").read_text()
    for words in ("relative to their size", "regional L-moments", "no proof of a cause"):
        assert words in page


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("level_scores", "period method return_period score mean se"),
        ("attribution", "period site quantity estimate lower upper"),
        ("attribution_regions", "period region quantity estimate lower upper"),
    ],
)
def test_tables_have_their_documented_columns(rivers, name, columns):
    assert " ".join(read_table(rivers[0] / f"tables/{name}.csv")) == columns


def test_an_unbounded_ratio_reaches_the_workbook(rivers):
    table = read_table(rivers[0] / "tables/attribution.csv")
    sheet = openpyxl.load_workbook(rivers[0] / "tables/tables.xlsx")["attribution"]
    assert [row[-1] for row in sheet.values].count("inf") == np.isinf(table["upper"]).sum() > 0


def test_the_maps_hold_the_table(rivers):
    table = read_table(rivers[0] / "tables/return_levels.csv")
    rows = table.query("time == 2020 and return_period == 100").set_index("site")
    features = geopandas.read_file(rivers[0] / "maps/return_levels_all.gpkg").set_index("site")
    np.testing.assert_allclose(features["upper_100yr_2020"][rows.index], rows["upper"])
    arrays = xr.load_dataset(rivers[0] / "maps/return_levels_all.nc")
    found = arrays["predictive"].sel(year=2020, return_period=100, site=list(rows.index))
    np.testing.assert_allclose(found, rows["predictive"])


@pytest.mark.parametrize(
    ("settings", "fitted"),
    [
        ({"levels": False}, set()),
        ({"margins": "gev", "gev": {"method": "pooled"}}, {"fit_pooled", "score_levels"}),
        ({"margins": "gev"}, {"fit_margins", "score_levels"}),
    ],
)
def test_only_the_chosen_method_is_fitted(settings, fitted, tmp_path):
    analysis = {"simulated": True, "L": 2, "folds": 0} | settings
    jobs = planned_jobs(tmp_path, {"analyses": {"mine": analysis}})
    assert {"fit_pooled", "fit_margins", "score_levels"} & set(jobs) == fitted
