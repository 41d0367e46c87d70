"""What can be said about a data set before anything is fitted."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ebfcore.cautions import cautions
from ebfcore.dataset import Dataset
from ebfcore.screening import unusable_sites, usable_period
from ebfcore.wording import rounded


@dataclass(frozen=True)
class Assessment:
    """One period: its size in words, the sites left out with their reasons, and warnings."""

    n_sites: int
    summary: str
    left_out: Mapping[str, str]
    warnings: list[str]


def extent_in_words(data: Dataset) -> str:
    values = data.sign * data.values
    (west, south), (east, north) = data.coordinates.min(axis=0), data.coordinates.max(axis=0)
    x, y = ("longitude", "latitude") if data.geographic else ("x", "y")
    lowest, highest = (rounded(end(values), 4) for end in (np.nanmin, np.nanmax))
    words = (
        f"The values run from {lowest} to {highest}, and {np.isnan(values).mean():.1%} are "
        f"missing. The sites span {x} {west:.7g} to {east:.7g} and {y} {south:.7g} to {north:.7g}."
    )
    n_shared = len(data.site) - len(np.unique(data.coordinates, axis=0))
    return words + f" {n_shared} of them stand at the same place as another." * bool(n_shared)


def assess(data: Dataset, years: tuple[int, int] | None, detrend: bool) -> Assessment:
    """Raises InputError if the period cannot be analysed."""
    usable = usable_period(data, years)
    kind = "maxima" if usable.sign > 0 else "minima"
    summary = (
        f"{len(usable.site):,} sites have yearly {kind} in {len(usable.time)} years from "
        f"{usable.time[0]} to {usable.time[-1]}. {extent_in_words(usable)}"
    )
    left_out = unusable_sites(data.between(years))
    return Assessment(len(usable.site), summary, left_out, cautions(usable, detrend))
