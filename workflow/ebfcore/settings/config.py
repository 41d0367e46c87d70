"""The whole config."""

from typing import Annotated

from pydantic import Field

from ebfcore.settings.analysis import Analysis
from ebfcore.settings.base import Count, Settings

_ANALYSIS_NAMES = {
    "description": "A name has letters, digits, spaces, dots, hyphens or underscores, and is not "
    "`paper`, `benchmarks` or `logs`.",
    "pattern": r"^(?!(paper|benchmarks|logs)$)\w[\w .-]*$",
}
_STUDY_NAMES = {"enum": ["narccap", "narccap_trends", "fires", "swiss", "ozone", "plants"]}


class Table1Settings(Settings):
    """The block `table1`."""

    datasets: Annotated[int, Field(ge=2)] = 100
    """Simulated data sets for each row."""

    starts: Count = 2
    """Starting points for each basis."""


class Config(Settings):
    """The config of the workflow."""

    results_dir: Annotated[str, Field(min_length=1)] = "results"
    """Folder for all outputs."""

    data_dir: Annotated[str, Field(min_length=1)] = "data"
    """Folder for the published data sets. Tables that are already there are used as they are."""

    seed: Annotated[int, Field(ge=0)] = 1
    """Whole number from which all random streams derive."""

    analyses: Annotated[
        dict[str, Analysis], Field(json_schema_extra={"propertyNames": _ANALYSIS_NAMES})
    ] = {}
    """Your analyses, by name. Each writes to a folder of that name."""

    studies: Annotated[
        dict[str, Analysis], Field(json_schema_extra={"propertyNames": _STUDY_NAMES})
    ] = {}
    """Changes to a published study's settings, with the keys of an analysis."""

    published_size: bool = False
    """Run the studies at their published size, and not at one that suits two cores."""

    table1: Table1Settings = Table1Settings()
    """The paper's simulation study."""
