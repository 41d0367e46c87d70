"""The full model's inputs and fits, read back from a job's files."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ebfcore import storage
from ebfcore.covariates import Covariates
from ebfcore.dataset import Dataset
from ebfcore.posterior.gev.draws import GevPosterior, Margins
from ebfcore.posterior.gev.inputs import MarginInputs, MarginSettings


def load_inputs(files: Any, settings: Mapping[str, Any], key: str) -> dict[str, MarginInputs]:
    """By period or by fold, from `files.originals` and `files.covariates`, if there are any."""
    return {
        name: MarginInputs(
            data, storage.load(files.covariates[0], Covariates), MarginSettings(**settings)
        )
        for (name,), data in storage.load_by(files.originals, Dataset, key).items()
    }


@dataclass(frozen=True)
class PeriodMargins:
    """One period's fit to all its data. `margins` are the ones to report."""

    inputs: MarginInputs
    fit: GevPosterior
    margins: Margins

    @classmethod
    def load_all(cls, files: Any, settings: Mapping[str, Any]) -> dict[str, "PeriodMargins"]:
        fits = storage.load_by(files.fits, GevPosterior, "period")
        margins = storage.load_by(files.margins, Margins, "period")
        inputs = load_inputs(files, settings, "period")
        return {name: cls(own, fits[name,], margins[name,]) for name, own in inputs.items()}

    def times(self, chosen: list[int] | None) -> list[int]:
        """The years for which return levels are given."""
        return sorted(chosen or self.inputs.data.time[[0, -1]].tolist())
