"""One small network's daily rain, for the readers' tests to write in many ways."""

import numpy as np
import pandas as pd
import pyproj

IDS = ["g1", "g2", "g3"]
SITES = "site,lon,lat\ng1,-98,39\ng2,-97.5,39.2\ng3,-97,39.5\n"
ROTATED_POLE = {
    "grid_mapping_name": "rotated_latitude_longitude",
    "grid_north_pole_latitude": 39.25,
    "grid_north_pole_longitude": -162.0,
}
SWISS_MAPPING = {"crs_wkt": pyproj.CRS(2056).to_wkt()}


def daily_rain(seed=1, first="1991-01-01", last="1992-12-31", ids=IDS):
    """In mm, to a tenth, with a column for each site."""
    days = pd.date_range(first, last, name="date")
    values = np.random.default_rng(seed).gamma(0.4, 9, (len(days), len(ids))).round(1)
    return pd.DataFrame(values, days, pd.Index(ids, name="site"))


def long_table(rain, name="rain"):
    return rain.unstack().rename(name).reset_index()


def yearly(rain):
    return rain.groupby(rain.index.year).max()


def write(folder, files):
    """Files by name, from text, bytes or data frames. Returns the folder."""
    for name, content in files.items():
        content = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def station_files(rain, name="rain"):
    return {f"{site}.csv": rain[site].rename(name).reset_index() for site in rain}


def assert_maxima(found, expected):
    assert (list(found.maxima.index), list(found.maxima)) == (list(expected.index), list(expected))
    np.testing.assert_allclose(found.maxima, expected, rtol=1e-6)


def said(found):
    return "\n".join(found.notes)
