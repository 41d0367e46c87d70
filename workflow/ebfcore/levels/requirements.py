"""Whether a period can support GEV margins, decided before any chain starts."""

from collections.abc import Sequence

import numpy as np

from ebfcore.data.covariates import check_independent
from ebfcore.errors import InputError
from ebfcore.levels.inputs import MarginInputs

# The mass matrix is dense in the effects.
MAX_EFFECTS = 5000
_LEAST_EXCEEDANCES = 50


def check_margins(inputs: MarginInputs, largest_size: int, times: Sequence[int]) -> None:
    """Raise InputError if the data, covariates or L cannot support GEV margins.

    `times` are further years for which return levels are wanted.
    """
    data, covariates = inputs.data, inputs.covariates
    if largest_size * len(data.time) > MAX_EFFECTS:
        raise InputError(
            f"With `margins: gev`, L times the number of years may be at most {MAX_EFFECTS:,}. "
            f"There are {len(data.time):,} years, so lower `L` or split them with `periods`."
        )
    lacking = np.setdiff1d([*data.time, *times], covariates.time)
    if len(covariates.time_covariate) and len(lacking):
        raise InputError(
            f"`gev.time_covariates` has no complete row for {lacking[0]}. Add one, or leave that "
            "year out of `periods` and `gev.times`."
        )
    check_independent(
        covariates.of_sites(data), list(covariates.site_covariate), "gev.site_covariates", "sites"
    )
    check_independent(inputs.terms()[:, 1:], inputs.term_names[1:], "gev.time_covariates", "years")
    count = (data.values > inputs.thresholds).sum()
    if inputs.settings.threshold and count < _LEAST_EXCEEDANCES:
        raise InputError(
            f"Only {count} values exceed their thresholds, and {_LEAST_EXCEEDANCES} are needed. "
            "Lower `gev.threshold`."
        )
