"""Single records of site, time and value, and their reduction to yearly maxima."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ebfcore.errors import InputError, first_fault
from ebfcore.io.blocks import running_maxima, usual_step
from ebfcore.io.options import ReadOptions
from ebfcore.io.sites import Sites
from ebfcore.io.times import Times


@dataclass(frozen=True)
class Records:
    """Per record, an index into `ids`, a time and a value; `place` says where one stands.

    `places` holds coordinates that came in the same file.
    """

    ids: np.ndarray
    sites: np.ndarray
    times: Times
    values: np.ndarray
    place: Callable[[int], str]
    places: Sites | None = None


def reduce_records(
    files: Sequence[Records], source: str, options: ReadOptions, notes: list[str]
) -> pd.DataFrame:
    """The (year, site) maxima of records from one or more files."""
    ids = np.unique(np.concatenate([file.ids for file in files]))
    sites = np.concatenate([ids.searchsorted(file.ids)[file.sites] for file in files])
    times = Times.joined([file.times for file in files])
    values = np.concatenate([file.values for file in files])
    order = np.lexsort((times.seconds, sites))
    sites, times, values = sites[order], times[order], values[order]

    def place(position: int) -> str:
        starts = np.cumsum([0, *(len(file.values) for file in files)])
        file = starts.searchsorted(order[position], "right") - 1
        return files[file].place(order[position] - starts[file])

    same_site, gaps = np.diff(sites) == 0, np.diff(times.seconds)
    if (first := first_fault(same_site & (gaps == 0))) is not None:
        raise InputError(
            f"Duplicate records: site {ids[sites[first]]} has the same time (in "
            f"{times.year[first]}) at {place(first)} and at {place(first + 1)}. Remove one. If "
            "they belong to different sites or days, name the column that tells them apart in "
            "`columns`."
        )
    # A wide table of dated yearly peaks has many rows a year, but one value for each site.
    seen = np.isfinite(values)
    between_values = np.diff(times.seconds[seen])[np.diff(sites[seen]) == 0]
    step = np.inf if np.isinf(usual_step(between_values)) else usual_step(gaps[same_site])
    maxima = running_maxima(times, step, len(ids), options)
    maxima.add_records(times, sites, values)
    return maxima.finish(ids, source, notes)
