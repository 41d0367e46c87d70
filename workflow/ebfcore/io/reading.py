"""A wide table of yearly maxima and a table of sites, read into a Dataset."""

import numpy as np
import pandas as pd

from ebfcore.dataset import Dataset
from ebfcore.errors import InputError


def read_dataset(observations: str, sites: str, plain_distance: bool) -> Dataset:
    values = pd.read_csv(observations, index_col=0).sort_index().sort_index(axis=1)
    places = pd.read_csv(sites, dtype={"site": str}).set_index("site")
    unknown = values.columns.difference(places.index)
    if len(unknown):
        raise InputError(f"{sites} has no row for site {unknown[0]} of {observations}. Add one.")
    geographic = "lon" in places
    coordinates = places.loc[values.columns, ["lon", "lat"] if geographic else ["x", "y"]]
    return Dataset(
        values.to_numpy(float),
        values.index.to_numpy(int),
        np.array(values.columns, dtype=str),
        coordinates.to_numpy(float),
        geographic,
        great_circle=geographic and not plain_distance,
    )
