"""A job's further files of the user's: the places of `predict_at`, and `attribution.covariate`."""

from typing import Any

from ebfcore.data.covariates import Covariates
from ebfcore.data.dataset import Dataset
from ebfcore.io.covariates import with_time_covariates
from ebfcore.io.regions import read_places
from ebfcore.runtime import storage
from ebfcore.settings.config import Task


def load_places(data: Dataset, files: Any, task: Task) -> Dataset | None:
    """A job's `places`, without values and in the coordinates of `data`; None if it has none."""
    return (
        read_places(data, files.places[0], task.settings.reading, task.settings.site_covariates)
        if files.places
        else None
    )


def load_attribution_covariates(files: Any, task: Task) -> Covariates | None:
    """A job's site `covariates` with the time covariate in its file `attribution`, if any."""
    if not files.attribution:
        return None
    found = storage.load(files.covariates[0], Covariates)
    return with_time_covariates(found, files.attribution[0], task.settings.reading)
