import numpy as np
import pandas as pd
import pytest
import xarray as xr

from ebfcore.distributions import gev
from ebfcore.related.smith.families import FAMILIES
from ebfcore.related.smith.simulation import simulate
from tests.helpers import snakemake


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
