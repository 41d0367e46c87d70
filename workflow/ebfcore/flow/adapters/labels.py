"""The unit and the sites' names of a job."""

from typing import Any

from ebfcore.data.labels import Labels
from ebfcore.runtime.whole_files import read_json


def load_labels(job: Any) -> Labels:
    """From its input `source`, and its parameter `units`, which overrules the file's."""
    source = read_json(job.input.source)
    return Labels(job.params.units or source.get("unit", ""), source.get("names", {}))
