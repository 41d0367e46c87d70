"""Whole records that are suspect: copies of another, or in another unit than the rest."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from ebfcore.runtime.parallel import slices
from ebfcore.runtime.wording import rounded
from ebfcore.screening.comparison import Comparison
from ebfcore.screening.finding import Finding

# Only sites that share so many values in a row, as a hash of each run shows, are compared.
_RUN = 5
# A copy has so many distinct values in common, and the same in this share of the common years.
_LEAST_DISTINCT, _LEAST_SHARE = 8, 0.8
# Coarse values agree by chance. A copy agrees too well for the neighbours' rate, with this p-value.
_BY_CHANCE = 1e-6
_VALUES_AT_ONCE = 5_000_000
# The standard deviations from which an odd size is a likely mistake.
_CERTAIN = 5.0


def _sharing_a_run(values: np.ndarray) -> np.ndarray:
    """The (pair, 2) indices of sites that may be copies, found by hashing (time, site) `values`.

    Such sites have `_RUN` successive values in common, in the same years.
    """
    sites, rows = np.nonzero(np.isfinite(values).T)
    cells = pd.DataFrame({"row": rows, "value": values[rows, sites]})
    sums = np.cumsum(pd.util.hash_pandas_object(cells, index=False).to_numpy())
    sums = np.insert(sums, 0, 0)
    is_whole = sites[_RUN - 1 :] == sites[: 1 - _RUN]
    runs = (sums[_RUN:] - sums[:-_RUN])[is_whole]
    sites = sites[_RUN - 1 :][is_whole]
    order = np.argsort(runs, kind="stable")
    repeats = np.flatnonzero(np.diff(runs[order]) == 0)
    return np.unique(sites[order][np.c_[repeats, repeats + 1]], axis=0)


def _is_copy(values: np.ndarray, pair: np.ndarray, neighbours: np.ndarray) -> bool:
    """Whether a `pair` of columns of `values` agrees better than a cap or rounding explains."""
    first, second = values[:, pair].T
    equal = first[first == second]
    n_distinct = len(np.unique(equal))
    if n_distinct < _LEAST_DISTINCT or n_distinct >= _LEAST_SHARE * len(equal):
        return n_distinct >= _LEAST_DISTINCT
    others = values[:, np.setdiff1d(neighbours[pair], pair)]
    rates = (others == first[:, None]).sum(0) / np.isfinite(others + first[:, None]).sum(0).clip(1)
    # The best of the others may be a third copy.
    rate = np.sort(np.r_[0, 0, rates])[-2]
    return bool(bdtrc(len(equal) - 1, np.isfinite(first + second).sum(), rate) < _BY_CHANCE)


def duplicates(comparison: Comparison) -> Iterator[Finding]:
    """Find pairs of sites with the same non-zero value in most of their common years.

    Yields a finding for each of the two sites. Both suggest leaving out the shorter record.
    """
    data = comparison.data
    # Dry years are alike without being copies.
    values = np.where(data.values == 0, np.nan, data.values)
    candidates = _sharing_a_run(values)
    lengths = np.isfinite(data.values).sum(axis=0)
    for part in slices(len(candidates), 1 + _VALUES_AT_ONCE // len(values)):
        first, second = values[:, candidates[part].T].swapaxes(0, 1)
        n_equal = (first == second).sum(axis=0)
        n_common = np.isfinite(first + second).sum(axis=0)
        for index in np.flatnonzero(
            n_equal >= np.maximum(_LEAST_DISTINCT, _LEAST_SHARE * n_common)
        ):
            if not _is_copy(values, pair := candidates[part][index], comparison.neighbours):
                continue
            copy = data.site[min(pair[::-1], key=lengths.__getitem__)]
            for site, other in (data.site[pair], data.site[pair[::-1]]):
                text = (
                    f"It has the same value as site {other} in {n_equal[index]} of their "
                    f"{n_common[index]} common years, so one record counts twice."
                )
                yield Finding(site, "duplicate", True, text, at_fault=copy)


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
