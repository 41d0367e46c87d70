"""Whole records that may be in another unit than the rest."""

from collections.abc import Iterator

import numpy as np

from ebfcore.runtime.wording import rounded
from ebfcore.screening.comparison import Comparison
from ebfcore.screening.finding import Finding

# The standard deviations from which an odd size is a likely mistake.
_CERTAIN = 5.0


def odd_sizes(comparison: Comparison) -> Iterator[Finding]:
    """Yield a finding for each site whose values are all far from what is expected of them."""
    data, sizes = comparison.data, comparison.sizes
    for site in np.flatnonzero(sizes.is_odd):
        departure = float(sizes.departures[site])
        is_error = bool(abs(departure) > _CERTAIN * sizes.errors[site])
        if comparison.are_amounts:
            size = f"about {rounded(np.exp(departure), 2)} times what"
        else:
            side = "above" if data.to_user_sign(departure) > 0 else "below"
            size = f"about {data.in_words(abs(departure), 2)} {side} what"
        median = data.in_words(np.nanmedian(comparison.values[:, site]))
        text = (
            f"Its median of {median} is {size} its neighbours and any covariates suggest. Its "
            "whole record may be in another unit, so it is not used for ungauged places."
        )
        yield Finding(data.site[site], "size", is_error, text, advises=is_error)
