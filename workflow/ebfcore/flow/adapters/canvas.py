"""The base map of a job."""

from typing import Any

from ebfcore.data.dataset import Dataset
from ebfcore.plots.canvas import Canvas
from ebfcore.runtime.whole_files import read_json


def load_canvas(data: Dataset, files: Any) -> Canvas:
    """For the sites of `data`, from the files of `inputs.base_map`."""
    return Canvas(data, read_json(files.source)["shapes"], next(iter(files.outlines), None))
