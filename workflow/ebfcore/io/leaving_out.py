"""The sites and years that a user asks to leave out, with `exclude` and `drop`."""

import numpy as np
import pandas as pd

from ebfcore.errors import InputError
from ebfcore.io.remarks import some_of
from ebfcore.settings.reading import ReadOptions


def _is_site(ids: pd.Index, site: str) -> np.ndarray:
    """A mask of the `ids` that equal `site`: exactly if one does, else in any letter case.

    Screening findings spell an id as the file of sites does, whose letter case may differ.
    """
    return ids == site if site in ids else ids.str.casefold() == site.casefold()


def _covers(entry: int | list[int], years: np.ndarray) -> np.ndarray:
    """A mask of the `years` that one entry of `drop`, a year or a range, names."""
    first, last = entry if isinstance(entry, list) else (entry, entry)
    return (first <= years) & (years <= last)


def dropped_years(ids: np.ndarray, years: np.ndarray, options: ReadOptions) -> np.ndarray:
    """A (year, site) mask of what `drop` names, among these `years` and site `ids`."""
    dropped, index = np.zeros((len(years), len(ids)), bool), pd.Index(ids)
    for site, entries in options.drop.items():
        for entry in entries:
            dropped[np.ix_(_covers(entry, years), _is_site(index, site))] = True
    return dropped


def _drop_mask(
    maxima: pd.DataFrame, years: np.ndarray, site: str, entries: list[int | list[int]]
) -> np.ndarray:
    """A (year, site) mask of the maxima that one site's `entries` in `drop` leave out.

    `years` has each row's. Raises InputError for an unknown site, or an entry that covers no value.
    """
    column = _is_site(maxima.columns, site)
    if not column.any():
        raise InputError(
            f"`drop` names site {site}, which the observations do not have. Correct the id, and "
            "put it in quotes if it is a number."
        )
    has_value = maxima.loc[:, column].notna().any(axis=1).to_numpy()
    dropped = np.zeros(len(years), bool)
    for entry in entries:
        if not (within := has_value & _covers(entry, years)).any():
            raise InputError(f"`drop` names {entry} at site {site}, which has no value then.")
        dropped |= within
    return np.outer(dropped, column)


def leave_out(
    maxima: pd.DataFrame, n_members: int, options: ReadOptions, notes: list[str]
) -> pd.DataFrame:
    """The (year, site) maxima with NaN for the years in `drop`, and no sites of `exclude`.

    Several members are as `stack_members` gives them. What was left out is added to `notes`.
    """
    # Daily windows have lost those years already.
    if options.drop and options.daily and not options.named_durations:
        raise InputError("`drop` applies to yearly maxima. Leave sites out with `exclude`.")
    years = maxima.index.get_level_values(-1).to_numpy() // n_members
    counts = []
    excluded_ids = options.exclude
    for site, entries in options.drop.items():
        if site not in excluded_ids and not options.daily:
            dropped = _drop_mask(maxima, years, site, entries)
            maxima = maxima.mask(dropped)
            counts.append(f"{dropped.sum()} at {site}")
    if counts:
        notes.append(f"Values that `drop` left out: {some_of(counts, 20)}.")
    excluded = maxima.columns.isin(excluded_ids)
    for site in set(excluded_ids).difference(maxima.columns):
        excluded |= _is_site(maxima.columns, site)
    if excluded.any():
        notes.append(f"`exclude` left out: {', '.join(maxima.columns[excluded])}.")
    return maxima.loc[:, ~excluded]
