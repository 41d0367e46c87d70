"""The places of `predict_at`."""

from typing import Any

from ebfcore.data.dataset import Dataset
from ebfcore.io.options import ReadOptions
from ebfcore.io.regions import read_places


def load_places(data: Dataset, job: Any) -> Dataset | None:
    """A job's `places`, without values and in the coordinates of `data`; None if it has none."""
    if not job.input.places:
        return None
    return read_places(data, job.input.places[0], ReadOptions.among(job.params.reading))
