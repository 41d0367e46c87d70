"""What the command and the workflow need to know of a model.

The Snakefile imports this, so slow modules are imported where they are used.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ebfcore.data.covariates import Covariates
    from ebfcore.data.dataset import Dataset
    from ebfcore.data.overview import Overview
    from ebfcore.io.options import ReadOptions
    from ebfcore.io.reading import Reading


class Model:
    """The EBF model's answers. A related model overrides those that differ."""

    # Whether its values are daily, and not block maxima.
    daily = False

    def resolve(self, where: str, analysis: dict[str, Any]) -> dict[str, Any]:
        """An analysis's settings with any that follow from them. `where` names it in errors."""
        return analysis

    def study_size(self, study: dict[str, Any], iterations: int) -> str:
        """The size of a study with replicates, in words."""
        chains = f"chains of at least {iterations // 2:,} iterations"
        return f"{study['replicates']} replicates a setting, with {chains}"

    def read(self, observations: str, sites: str | None, options: "ReadOptions") -> "Reading":
        """The files of `ebf check`."""
        from ebfcore.io.reading import read

        return read(observations, sites, options)

    def review(self, data: "Dataset") -> "Overview":
        """What `ebf check` says of the data. Raises InputError if they cannot be analysed."""
        from ebfcore.dependence.data_warnings import review_period

        return review_period(data, None, detrend=False)

    def check_period(self, data: "Dataset", covariates: "Covariates") -> list[str]:
        """Further warnings from the rule `check_data`, which may also raise InputError."""
        return []
