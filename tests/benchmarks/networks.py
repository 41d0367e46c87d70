"""Real networks of rain, flow and temperature, from the folder of published data."""

from pathlib import Path

import pandas as pd

from ebfcore.data.requirements import usable_period
from tests.helpers import read_file

# Each folder, with its settings for reading.
NETWORKS = {
    "australia_rain": {},
    "usgs_flow": {},
    "texas_rain_1h": {},
    "danube_flow": {},
    "swiss_rainfall": {},
    "daily/colorado_rain": {"block": "apr-oct"},
    "daily/germany_rain": {},
    "daily/us_flow": {},
    "durations/canada": {"where": {"duration": "1h"}},
    "durations/wupper": {"where": {"duration": "24h"}},
    "daily/germany_tmax": {"units": "degC"},
}


def read_network(data_dir, name, **options):
    folder = Path(data_dir, name)
    [observations] = folder.glob("observations.*")
    found = read_file(observations, folder / "sites.csv", **NETWORKS.get(name, {}) | options)
    return usable_period(found.dataset(), None)


def colorado_depths(data_dir, days):
    """Each year's largest rainfall over so many days."""
    folder = Path(data_dir, "daily/colorado_rain")
    daily = pd.read_csv(folder / "observations.csv.gz", index_col="date", parse_dates=True)
    sums = daily.rolling(f"{days}D").sum().where(daily.notna())
    found = read_file(sums.reset_index(), folder / "sites.csv", block="apr-oct")
    return usable_period(found.dataset(), None)
