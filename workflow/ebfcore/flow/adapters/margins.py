"""The inputs and fits of GEV margins, from a job's files."""

from collections.abc import Mapping
from typing import Any

from ebfcore.data.covariates import Covariates
from ebfcore.data.dataset import Dataset
from ebfcore.levels.draws import GevPosterior, Margins
from ebfcore.levels.inputs import MarginInputs, MarginSettings
from ebfcore.levels.results import PeriodMargins
from ebfcore.runtime import storage


def load_inputs(files: Any, settings: Mapping[str, Any], key: str) -> dict[str, MarginInputs]:
    """The data for GEV margins by `key`, period or fold; empty if a job has no `originals`."""
    return {
        name: MarginInputs(
            data, storage.load(files.covariates[0], Covariates), MarginSettings(**settings)
        )
        for (name,), data in storage.load_by(files.originals, Dataset, key).items()
    }


def load_margins(files: Any, settings: Mapping[str, Any]) -> dict[str, PeriodMargins]:
    """Each period's fit to all its data, from the files of `inputs.fitted_margins`."""
    fits = storage.load_by(files.fits, GevPosterior, "period")
    margins = storage.load_by(files.margins, Margins, "period")
    inputs = load_inputs(files, settings, "period")
    return {name: PeriodMargins(own, fits[name,], margins[name,]) for name, own in inputs.items()}
