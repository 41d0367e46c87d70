import netCDF4
import numpy as np
import pandas as pd
import pytest

from tests.helpers import planned_jobs, snakemake
from tests.io.samples import daily_rain, write

pytestmark = pytest.mark.slow


def test_a_folder_of_station_files_from_the_config_to_the_report(tmp_path):
    rain = daily_rain(last="2004-12-31", ids=[f"g{number}" for number in range(8)])
    flags = np.where(rain.index == "1995-05-05", "bad", "")
    files = {
        f"gauges/{site}.txt": pd.DataFrame({"a": rain[site], "b": 1, "c": flags}).to_csv(
            header=False
        )
        for site in rain
    }
    sites = pd.DataFrame(
        {"site": list(rain), "x (km)": 500 + np.arange(8), "y (km)": 5200 + np.arange(8) % 3}
    )
    write(tmp_path, files | {"sites.csv": sites})
    reading = {
        "header": ["date", "rain (mm)", "run", "quality"],
        "where": {"run": 1},
        "crs": "EPSG:32632",
    }
    own = {"observations": "gauges", "sites": "sites.csv", "L": 2, "folds": 0, "events": 5}
    config = {"analyses": {"mine": own | reading}}
    snakemake(tmp_path, config)
    report = (tmp_path / "results/mine/report.html").read_text()
    assert "are in mm" in report
    assert "flagged in quality: 8." in report
    for name, variable in [("events/all.nc", "value"), ("maps/return_levels_all.nc", "mean")]:
        with netCDF4.Dataset(tmp_path / "results/mine" / name) as file:
            assert {"x", "y"} <= set(file[variable].coordinates.split())
            assert "UTM zone 32N" in file[file[variable].grid_mapping].crs_wkt
            assert (file["x"][1], file["x"].units) == (501_000, "m")
    write(tmp_path, {"gauges/g3.txt": files["gauges/g4.txt"]})
    assert "read_data" in planned_jobs(tmp_path, config)
