import numpy as np
import pandas as pd
import pytest
import xarray as xr

from ebfcore.errors import InputError
from ebfcore.related.common.panels import PanelCovariates, read_folds
from ebfcore.settings.reading import ReadOptions
from tests.helpers import read_file, read_text

SITES = "site,x,y,fold\na,0,0,1\nb,1,0,3\nc,0,1,2\n"
OZONE = "date,a,b,c\n1969-12-30,1,2,3\n1969-12-31,4,,6\n1970-01-03,7,8,9\n"
DAILY = ReadOptions(daily=True)


def test_days_keep_their_dates_gaps_and_sign(tmp_path):
    data = read_text(tmp_path, OZONE, SITES, daily=True, tail="lower").dataset()
    assert data.dates() == ["1969-12-30", "1969-12-31", "1970-01-03"]
    assert list(np.diff(data.time)) == [1, 3]
    np.testing.assert_array_equal(data.values[1], [-4, np.nan, -6])
    assert data.between((1970, 1980)).dates() == ["1970-01-03"]
    assert len(read_text(tmp_path, OZONE, daily=True, block="dec-dec").maxima) == 2


def test_hours_become_daily_maxima_unless_too_many_are_missing(tmp_path):
    hours = pd.date_range("2005-07-01", periods=48, freq="h", name="time")
    table = pd.DataFrame(
        {"a": np.arange(48.0), "b": np.where(np.arange(48) < 40, 1, np.nan)}, hours
    )
    np.testing.assert_array_equal(
        read_text(tmp_path, table.to_csv(), daily=True).maxima, [[23, 1], [47, np.nan]]
    )


def test_a_change_of_the_clocks_puts_no_two_values_on_one_day(tmp_path):
    days = pd.date_range("2005-03-25", periods=5, tz="Europe/London", name="time")
    text = pd.DataFrame({"a": range(5), "b": range(5)}, days).to_csv()
    assert list(read_text(tmp_path, text, daily=True).maxima["a"]) == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("header", ["day", "time"])
def test_numbered_days_are_read(tmp_path, header):
    assert list(
        read_text(tmp_path, f"{header},a,b\n1,5,6\n2,7,8\n4,9,9\n", daily=True).maxima.index
    ) == [1, 2, 4]


def test_a_netcdf_calendar_is_kept():
    days = xr.date_range("2001-02-28", periods=4, calendar="360_day")
    field = xr.DataArray(np.ones((4, 2, 2)), {"time": days, "lat": [1, 2], "lon": [3, 4]})
    assert read_file(field, daily=True).dataset().dates()[2:] == ["2001-02-30", "2001-03-01"]


def test_a_daily_covariate_is_matched_by_site_and_day_and_may_have_no_gap(tmp_path):
    data, path = read_text(tmp_path, OZONE, SITES, daily=True).dataset(), tmp_path / "model.csv"
    path.write_text(
        "date,c,town,b,a\n1970-01-03,9,,8,7\n1969-12-30,3,50,2,1\n1969-12-31,6,51,5,4\n"
    )
    covariates = PanelCovariates(["x"], {"model": path}, DAILY)
    sites = covariates.at_sites(data, None)
    np.testing.assert_array_equal(sites.covariates[..., 1].ravel(), np.arange(1, 10))
    town = covariates.at_places(
        data.empty_places(np.array(["town"]), np.array([[1.0, 0]])), None, sites
    )
    np.testing.assert_allclose(town.covariates[:, 0], [[1, 50], [1, 51], [1, 8]])
    with pytest.raises(InputError, match="no model for site b on 1969-12-31"):
        PanelCovariates([], {"model": tmp_path / "obs.csv"}, DAILY).at_sites(data, None)
    with pytest.raises(InputError, match="Site b has fold 3, and `folds` is 2"):
        read_folds(data, tmp_path / "sites.csv", "fold", 2, DAILY)
