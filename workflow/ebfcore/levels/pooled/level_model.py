"""The method `pooled` as a `LevelModel`."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ebfcore.levels.changes import network_change
from ebfcore.levels.draws import DRAWS_FOR_MEANS, Margins, PooledMargins
from ebfcore.levels.inputs import MarginInputs
from ebfcore.levels.pooled.expectation import with_expected
from ebfcore.levels.pooled.fitting import fit_pooled
from ebfcore.levels.pooled.places import FieldKriging
from ebfcore.levels.results import AtPlaces, PeriodMargins, Streams
from ebfcore.levels.summaries import network_draws, parameter_table


@dataclass(frozen=True)
class PooledFit(PeriodMargins):
    """One period's fit by `pooled`, the regional frequency analysis by penalised likelihood."""

    fitted: PooledMargins

    def at_places(self, rng: np.random.Generator, rough: bool) -> AtPlaces:
        """A predictor at ungauged places, by kriging each draw. A `rough` one has fewer draws."""
        margins = self.fitted.thinned(DRAWS_FOR_MEANS) if rough else self.fitted
        return FieldKriging(self.inputs, margins, rng)

    def parameters(self, start: int, end: int) -> pd.DataFrame:
        """The `network_draws` as a table, with the sites' mean change from `start` to `end`."""

        def quantities(margins: Margins) -> dict[str, np.ndarray]:
            """The (draw,) values of each parameter of the table, by name."""
            found = network_draws(self.inputs, margins)
            if self.inputs.settings.trend:
                found |= network_change(self.inputs, start, end, margins)
            return found

        return parameter_table(quantities, self.fitted)


@dataclass(frozen=True)
class Pooled:
    """The default model of return levels. `streams()` gives the generator of each fit."""

    streams: Streams
    name: str = "pooled"

    def fit(self, inputs: MarginInputs, part: str = "") -> PooledFit:
        """Fit all sites' GEV distributions together. Every `part` has the same random numbers.

        A part is only scored, for which few draws suffice.
        """
        fitted = fit_pooled(inputs, self.streams(), rough=bool(part))
        return PooledFit(inputs, with_expected(inputs, fitted))
