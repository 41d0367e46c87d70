"""Cross-validation over site-years, or over whole sites."""

from dataclasses import dataclass, replace

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.data.ranks import new_to_frechet, to_frechet
from ebfcore.data.trend import Trend
from ebfcore.runtime.storage import axes


@dataclass(frozen=True)
class HeldOut:
    """What a cross-validation fold hides from the fit, and what scoring needs, as (time, site).

    Attributes
    ----------
    frechet
        The held-out values on the unit Fréchet scale, and NaN elsewhere.
    values, training
        The held-out values in the data's units, and the training values less the `trend`, and NaN
        elsewhere. Those two map predictions back to the data's units.
    shift, stretch, lowest, highest
        The fields of the `trend`.
    known_margins
        Whether the ranks were taken before any value was held out.
    """

    frechet: np.ndarray = axes("time", "site")
    values: np.ndarray = axes("time", "site")
    training: np.ndarray = axes("time", "site")
    shift: np.ndarray = axes("time", "site")
    stretch: np.ndarray = axes("time", "site")
    lowest: float = -np.inf
    highest: float = np.inf
    known_margins: bool = False

    @property
    def trend(self) -> Trend:
        """What was taken out of the values before they were ranked."""
        return Trend(self.shift, self.stretch, self.lowest, self.highest)


def assign_folds(
    observed: np.ndarray, n_folds: int, rng: np.random.Generator, whole_sites: bool = False
) -> np.ndarray:
    """A random fold from 1 to `n_folds` where the (time, site) mask `observed` is true, else 0.

    Fold sizes differ by at most one, within each site and overall. With `whole_sites`, all of a
    site's years share a fold, and it is the numbers of sites that are balanced.
    """
    if whole_sites:
        return observed * assign_folds(np.c_[observed.any(axis=0)], n_folds, rng).T
    folds = np.zeros(observed.shape, dtype=int)
    dealt = 0
    for site, column in enumerate(observed.T):
        years = rng.permutation(np.flatnonzero(column))
        folds[years, site] = (dealt + np.arange(len(years))) % n_folds + 1
        dealt += len(years)
    return folds


def split(
    data: Dataset, hidden: np.ndarray, known_margins: bool, trend: Trend | None = None
) -> tuple[Dataset, HeldOut]:
    """Split the data into unit Fréchet training data, and the values held out from them.

    `hidden` is a (time, site) mask, and any `trend` is first removed. With `known_margins`, as in
    the paper, ranks are taken before values are hidden. Otherwise the training data do not depend
    on the hidden values in any way.
    """
    trend = trend or Trend.none(hidden.shape)
    record = data.values if known_margins else np.where(hidden, np.nan, data.values)
    steady = trend.removed(data.values, record)
    training = np.where(hidden, np.nan, steady)
    if known_margins:
        frechet = to_frechet(steady)
        seen, unseen = np.where(hidden, np.nan, frechet), np.where(hidden, frechet, np.nan)
    else:
        seen = to_frechet(training)
        unseen = new_to_frechet(np.where(hidden, steady, np.nan), training)
    values = np.where(hidden, data.values, np.nan)
    held_out = HeldOut(unseen, values, training, **vars(trend), known_margins=known_margins)
    return replace(data, values=seen), held_out
