"""What the command and the workflow need to know of a model, and the list of related ones.

The Snakefile imports this, so slow modules are imported where they are used.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

from ebfcore.errors import InputError
from ebfcore.settings.analysis import Analysis

if TYPE_CHECKING:
    from ebfcore.data.covariates import Covariates
    from ebfcore.data.dataset import Dataset
    from ebfcore.data.requirements import Overview
    from ebfcore.io.reading import Reading
    from ebfcore.settings.reading import ReadOptions
RELATED_MODELS: dict[str, str] = {
    "smith": "ebfcore.related.smith.entry:Smith",
    "skew_t": "ebfcore.related.skew_t.entry:SkewT",
    "binary": "ebfcore.related.binary.entry:Binary",
}
MODEL_NAMES = ["ebf", *RELATED_MODELS]


class Model:
    """How a model reads and checks its data. This is the EBF model's; related ones override it."""

    # Whether its values are daily, and not block maxima.
    daily = False

    def check_settings(self, analysis: Analysis, where: str) -> None:
        """Raise InputError for settings that this model cannot take. `where` names the analysis."""

    def study_size(self, study: Analysis) -> str:
        """The number of a simulation study's replicates and the length of its chains, in words."""
        chains = f"chains of at least {study.mcmc.iterations // 2:,} iterations"
        return f"{study.replicates} replicates a setting, with {chains}"

    def read(self, observations: str, sites: str | None, options: "ReadOptions") -> "Reading":
        """Read the files of `ebf check` or `ebf init`, as this model's rules would."""
        from ebfcore.io.reading import read

        return read(observations, sites, options)

    def review(self, data: "Dataset") -> "Overview":
        """The overview that `ebf check` prints. Raises InputError if the data are unusable."""
        from ebfcore.dependence.data_warnings import review_period

        is_ebf = type(self) is Model
        return review_period(data, None, detrend=is_ebf, pools_short=is_ebf)

    def check_period(self, data: "Dataset", covariates: "Covariates") -> list[str]:
        """This model's further warnings on one period's data. It may also raise InputError."""
        return []


def model_named(name: str) -> Model:
    """The model of the config's `model` key."""
    if name not in MODEL_NAMES:
        raise InputError(f"This installation has no model `{name}`. It has {MODEL_NAMES}.")
    return resolve_name(RELATED_MODELS[name])() if name in RELATED_MODELS else Model()
