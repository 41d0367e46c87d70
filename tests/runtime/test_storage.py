import h5netcdf
import numpy as np
import pytest
import xarray as xr
from arviz_stats.base import array_stats

import ebfcore
from ebfcore.data.dataset import Dataset
from ebfcore.data.durations import Durations
from ebfcore.data.tiles import Tile
from ebfcore.data.trend import Trend
from ebfcore.dependence.basis import Basis
from ebfcore.dependence.coefficients import Coefficients
from ebfcore.errors import InputError
from ebfcore.levels.draws import GevPosterior, Margins, PooledMargins
from ebfcore.levels.pooled.further_sites import SharedMargins
from ebfcore.numerics.kriging import Correlation
from ebfcore.numerics.mcmc.diagnostics import rhat_and_ess
from ebfcore.posterior.draws import Posterior
from ebfcore.risk.adaptive import AdaptiveFit
from ebfcore.risk.storms.declustering import StormChecks
from ebfcore.risk.storms.fitting import StormFit
from ebfcore.risk.storms.record import Storms
from ebfcore.runtime import storage
from tests.helpers import ROOT


@pytest.fixture
def saved(tmp_path):
    ids, values = np.array(["007", "Zürich"]), np.array([[1.5, np.nan]])
    storage.save(tmp_path / "a.nc", Dataset(values, np.array([1990]), ids, np.eye(2), True))
    return tmp_path / "a.nc"


def test_a_record_comes_back_as_it_was(saved):
    data = storage.load(saved, Dataset)
    assert list(data.site) == ["007", "Zürich"]
    np.testing.assert_array_equal(data.values, [[1.5, np.nan]])
    assert (data.geographic, data.great_circle, data.crs) == (True, False, None)


def test_a_posterior_opens_in_xarray_with_arvizs_layout(tmp_path, rng):
    draws = rng.normal(size=(2, 60, 3, 2))
    storage.save(
        tmp_path / "a.nc", Posterior(0.3, draws, *rhat_and_ess(draws)), time=[1990, 1991, 1995]
    )
    with xr.open_datatree(tmp_path / "a.nc") as tree:
        assert tree.attrs["format_version"] == 1
        effect = tree["posterior"]["log_effect"].sel(time=1995, component=0)
        assert effect.dims == ("chain", "draw")
        assert array_stats.rhat(effect.values) == pytest.approx(tree["rhat"][2, 0].item())


def test_the_netcdf_library_finds_every_dimension(tmp_path, saved, rng):
    draws = rng.normal(size=(2, 60, 3, 2)).astype(np.float32)
    storage.save(tmp_path / "b.nc", Posterior(0.3, draws, *rhat_and_ess(draws)), time=[7, 8, 9])
    with xr.open_dataset(tmp_path / "b.nc", group="posterior", engine="netcdf4") as found:
        assert dict(found.sizes) == {"chain": 2, "draw": 60, "time": 3, "component": 2}
        assert set(found.variables) == {"time", "log_effect"}
        np.testing.assert_array_equal(found["log_effect"], draws)
    with xr.open_dataset(saved, engine="netcdf4") as found:
        assert found["values"].sel(time=1990, site="007") == 1.5
        assert found.attrs["kind"] == "Dataset"


def test_draws_that_are_only_scored_take_little_room(tmp_path, rng):
    draws = rng.normal(size=(2, 125, 50, 10)).astype(np.float32)
    storage.save(tmp_path / "a.nc", Posterior(0.3, draws, *rhat_and_ess(draws)).rounded())
    assert (tmp_path / "a.nc").stat().st_size < draws.nbytes / 2
    assert np.abs(storage.load(tmp_path / "a.nc", Posterior).log_effect - draws).max() <= 1 / 64


def test_an_unknown_format_version_is_refused(saved):
    with h5netcdf.File(saved, "a") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(InputError, match="format_version 99"):
        storage.load(saved, Dataset)


def test_a_truncated_file_is_named(saved):
    saved.write_bytes(saved.read_bytes()[:900])
    with pytest.raises(InputError, match=r"a\.nc is damaged"):
        storage.load(saved, Dataset)


def test_a_changed_number_is_noticed(saved):
    saved.write_bytes(
        saved.read_bytes().replace(np.float64(1.5).tobytes(), np.float64(3).tobytes())
    )
    with pytest.raises(InputError, match=r"a\.nc is damaged"):
        storage.load(saved, Dataset)


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("format1/coefficients", Coefficients),
        ("format1/landmark_coefficients", Coefficients),
        ("format1/basis", Basis),
        ("format1/durations", Durations),
        ("format1/posterior", Posterior),
        ("format1/posterior_compressed", Posterior),
        ("format1/noise", Correlation),
        ("format1/gev_joint", GevPosterior),
        ("format1/gev_margins", Margins),
        ("format1/pooled_levels", Margins),
        ("format1/pooled_intervals", Margins),
        ("format1/storms", Storms),
        ("format1/storm_checks", StormChecks),
        ("format1/storm_model", StormFit),
        ("format1/tiles", Tile),
        ("format2/pooled_levels", Margins),
        ("format3/gev_margins", Margins),
        ("format3/pooled_levels", Margins),
        ("format3/pooled_levels_for_tiles", PooledMargins),
        ("format3/pooled_levels_for_tiles", SharedMargins),
        ("format3/landmark_coefficients", Coefficients),
        ("format3/run/fits/all/all/coefficients", Coefficients),
        ("format3/run/fits/all/all/ebf_Lauto_basis", Basis),
        ("format3/run/fits/all/all/trend", Trend),
        ("format3/run/fits/all/all/adaptive", AdaptiveFit),
        ("format3/run/fits/all/all/storm_model", StormFit),
    ],
)
def test_stored_fits_open_whole(name, kind):
    """These files hold tiny simulated fits. Never write them again: users have such files."""
    path = ROOT / "tests" / "stored" / f"{name}.nc"
    record = storage.load(path, kind)
    with xr.open_datatree(path) as tree:
        stored = {key: array for node in tree.subtree for key, array in node.data_vars.items()}
        numbers = {"alpha", "mse", "nugget", "lowest", "highest", "n_unconverged", "main"}
        numbers |= {"link_centre", "link_unit", "link_growth", "link_offset"}
        numbers |= {"window", "chosen_window", "per_year", "sample_share", "power", "reach"}
        numbers |= {"regularised", "bandwidth"}
        stored |= {key: tree.attrs[key] for key in tree.attrs.keys() & numbers}
        assert stored
        for key, value in stored.items():
            np.testing.assert_array_equal(getattr(record, key), value)


def test_pooled_margins_of_format_1_keep_their_straight_trends():
    margins = storage.load(ROOT / "tests/stored/format1/pooled_levels.nc", Margins)
    location, scale, _ = margins.in_year(terms := np.array([1, 2.5]))
    np.testing.assert_allclose(location, terms @ margins.location, rtol=1e-5)
    np.testing.assert_allclose(scale, np.exp(terms @ margins.log_scale), rtol=1e-5)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_stored_run_opens_whole():
    """The levels are those of the table that the run wrote."""
    run = ebfcore.open_run(ROOT / "tests/stored/format2/run")
    levels = run.return_levels(100).query("time == 2006").set_index("site")
    np.testing.assert_allclose(
        levels.loc["s001", ["mean", "lower", "upper", "predictive"]],
        [85.096522, 68.251228, 127.00917, 90.321502],
        rtol=1e-4,
    )
    assert run.basis.shape == (5, 2)
    # Its settings name no `basis`, and it is not to be taken for a regularised one.
    assert not run.table("independent_share")["share"].any()
    assert run.joint_risk("pair")["k"].max() == 2
    assert set(run.table("return_levels_places")["site"]) == {"s006"}
    assert set(run.table("attribution_regions")["region"]) == {"pair", "all sites"}


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_stored_run_with_shares_and_a_trend_opens_whole(monkeypatch):
    """The chances are those of the tables that the run wrote."""
    monkeypatch.delattr("ebfcore.pipeline.ranks.fit_trend")
    run = ebfcore.open_run(ROOT / "tests/stored/format3/run")
    assert run.independent_share.max() > 0.1
    rows = "model == 'adaptive' and return_period == 10 and k == 2"
    years, storms = (table.query(rows).iloc[0] for table in (run.joint_risk(), run.storm_risk()))
    assert storms["probability"] < years["probability"]
    assert storms["rate"] == pytest.approx(0.058073455, abs=4 * storms["se"])
    assert (years["observed"], storms["observed"]) == (0.125, 0.0)
