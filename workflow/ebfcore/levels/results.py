"""What every model of return levels provides, and one period's fitted margins."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.levels.draws import DRAWS_FOR_MEANS, GevPosterior, Margins
from ebfcore.levels.inputs import MarginInputs

# Gives the random generator for some labels, as `seeds.stream` does once it has a seed.
Streams = Callable[..., np.random.Generator]
# Gives draws of the margins at ungauged places, from them and their (place, covariate) values.
AtPlaces = Callable[[Dataset, np.ndarray], Margins]


class LevelFit(Protocol):
    """A fitted model. One that is delivered, and not only compared, is also a `PeriodMargins`."""

    @property
    def chains(self) -> GevPosterior | None:
        """The MCMC draws behind the fit, with their diagnostics; None if it needs none."""

    def levels(
        self, sites: np.ndarray, years: np.ndarray, return_periods: Sequence[float]
    ) -> dict[tuple[str, float], np.ndarray]:
        """Return levels at the site indices `sites`, in the units and sign of `data.values`.

        Keys are a suffix for the model's name ("" for its estimate, or "_predictive") and a return
        period. Values are (year, site) arrays, or (site,) ones if the model has no trend.
        """


class LevelModel(Protocol):
    """A method of estimating return levels, with all that it needs besides the data."""

    @property
    def name(self) -> str:
        """Its name in the tables."""

    def fit(self, inputs: MarginInputs, part: str = "") -> LevelFit:
        """Fit it. `part` labels the random streams of a fit to some of the years or sites."""


def _interpolated_in_time(
    level: Callable[[np.ndarray], np.ndarray], terms: np.ndarray
) -> np.ndarray:
    """(year, site) values of a costly function of one year's terms, for (year, term) `terms`.

    It is evaluated only at the terms' mean and at each term's extremes, and is linear between them.
    """
    centre = terms.mean(axis=0)
    at_centre = level(centre)
    found = np.tile(at_centre, (len(terms), 1))
    for index, along in enumerate((terms - centre).T):
        for end in (along.min(), along.max()):
            if abs(end) > 1e-9:
                step = level(centre + end * np.eye(len(centre))[index]) - at_centre
                found += np.outer((along / end).clip(0), step)
    return found


def levels_in_years(
    margins: Margins, terms: np.ndarray, return_periods: Sequence[float]
) -> dict[tuple[str, float], np.ndarray]:
    """(year, site) estimates and predictive levels for (year, term) `terms`, as in `LevelFit`."""
    best, few = margins.best(), margins.thinned(DRAWS_FOR_MEANS)
    found = {}
    for period in return_periods:
        found["", period] = best.mean_levels(period, terms)
        predictive = partial(few.predictive_level, period)
        found["_predictive", period] = _interpolated_in_time(predictive, terms)
    return found


@dataclass(frozen=True)
class PeriodMargins(ABC):
    """A `LevelFit` with draws of the GEV parameters, from which all tables of levels are made.

    Attributes
    ----------
    fitted
        The draws that are reported, at the sites of `inputs.data`.
    chains
        The MCMC draws behind those, if any.
    """

    inputs: MarginInputs
    fitted: Margins
    chains: GevPosterior | None = None

    @abstractmethod
    def at_places(self, rng: np.random.Generator, rough: bool) -> AtPlaces:
        """A predictor of the margins at ungauged places. A `rough` one is only for a map."""

    @abstractmethod
    def parameters(self, start: int, end: int) -> pd.DataFrame:
        """The fit's rows of the table `parameters`. Changes run from the year `start` to `end`."""

    def stages(self) -> dict[str, Margins]:
        """The margins whose exceedances are counted in the fitted years, by their stage's name."""
        return {"final": self.fitted}

    def warnings(self) -> list[str]:
        """Sentences with any reasons to distrust the fit, such as its not having converged."""
        return self.fitted.warnings()

    def times(self, chosen: list[int] | None) -> list[int]:
        """The years for which return levels are given: those `chosen`, or the first and last."""
        return sorted(chosen or self.inputs.data.first_and_last_year())

    def levels(
        self, sites: np.ndarray, years: np.ndarray, return_periods: Sequence[float]
    ) -> dict[tuple[str, float], np.ndarray]:
        """(year, site) estimates and predictive levels, keyed as `LevelFit.levels` says."""
        return levels_in_years(
            self.fitted.at_sites(sites), self.inputs.terms(years), return_periods
        )
