"""Event sets of single storms, whose yearly maxima have the fitted return levels."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ebfcore.levels.draws import GUMBEL
from ebfcore.numerics import geometry
from ebfcore.risk.events import SimulatedYears, Slab, looked_up
from ebfcore.risk.fields import Noise
from ebfcore.risk.storms.fitting import StormFit
from ebfcore.risk.storms.record import Storms

LEAST_RECURRENCE = 0.5
_TRIAL_STORMS = 500
_FINE = np.linspace(GUMBEL[0], GUMBEL[-1], 10_001)


@dataclass(frozen=True)
class SimulatedStorms(SimulatedYears):
    """The storms of `n_years` that have a recurrence of half a year or more somewhere.

    A value as rare as that is taken from the fitted distribution of maxima. That says little of
    commoner ones, which follow the record's `storms`, scaled to meet it if values `are_amounts` and
    else shifted. An ungauged place takes those of its nearest gauge.
    """

    ROW: ClassVar[str] = "storm"
    TITLE: ClassVar[str] = "Simulated storms, in years that are independent of each other"

    fit: StormFit
    storms: Storms
    are_amounts: bool

    def _is_kept(self, field: np.ndarray) -> np.ndarray:
        """Which storms of a (site, storm) field belong in the event set."""
        return np.asarray(self.fit.rates(field.max(axis=0)) <= 1.0001 / LEAST_RECURRENCE)

    def n_rows(self) -> int:
        """A likely bound on the number of storms in the event set, from a small trial."""
        field = self.fit.fitted()(Noise(self.fit.n_sites, _TRIAL_STORMS, np.random.default_rng(0)))
        n_kept = (np.sqrt(self._is_kept(field).sum()) + 1.5) ** 2
        return round(self.n_years * self.fit.per_year * n_kept / _TRIAL_STORMS)

    def descriptions(self) -> dict[str, dict[str, str]]:
        """The NetCDF attributes of each variable that a slab may have."""
        about = "mean time between storms that exceed this value at the site"
        return super().descriptions() | {
            "recurrence": {"long_name": about, "units": "year"},
            "year": {"long_name": "number of the storm's simulated year"},
        }

    @property
    def _joining_rate(self) -> float:
        """The yearly rate of the last of `GUMBEL` that is commoner than `LEAST_RECURRENCE`."""
        rates = self.fit.rates(GUMBEL)
        return float(rates[rates >= 1 / LEAST_RECURRENCE].min())

    @cached_property
    def _common(self) -> np.ndarray:
        """For each of `GUMBEL` and each site, the record's value that is as common.

        It stops at the value of the `_joining_rate`.
        """
        shares = 1 - np.maximum(self.fit.rates(GUMBEL), self._joining_rate) / self.fit.per_year
        table = np.nanquantile(self.storms.values, shares.clip(0), axis=0)
        gauges, sites = self.storms.euclidean_points(), self.sites.euclidean_points()
        nearest = geometry.nearest(gauges, sites, 1)[1][:, 0]
        nearest[: self.n_gauges] = np.arange(self.n_gauges)
        return np.asarray(table[:, nearest])

    def _table(self, draw: int) -> np.ndarray:
        """Each site's value, for each of `GUMBEL` as a storm's rarity there."""
        rates = np.minimum(self.fit.rates(GUMBEL), self._joining_rate)
        rare = self._quantiles(draw, -np.log(self.fit.yearly_intensity(rates, draw)))
        joint = self._common[-1]
        is_scaled = self.are_amounts & (joint != 0)
        scaled = rare * self._common / np.where(is_scaled, joint, 1)
        return np.where(is_scaled, scaled, rare + self._common - joint)

    def _block(self, draw: int, years: range, rng: np.random.Generator) -> Iterator[Slab]:
        """Yield the slabs of these `years`, which share a `draw`."""
        model, tables, first = self.fit.fitted(draw), self._by_site(self._table(draw)), years[0]
        recurrences = 1 / self.fit.rates(_FINE)[None]
        for noise in self.fit.slabs(len(years), rng):
            counts, of_storms = self.fit.storms_of(noise, draw)
            labels = np.arange(first, first := first + len(counts), dtype=np.int32).repeat(counts)
            field = model(of_storms)
            is_kept = self._is_kept(field)
            gumbel = field.compress(is_kept, axis=1)
            yield {
                "value": looked_up(tables, gumbel),
                "recurrence": looked_up(recurrences, gumbel, _FINE),
                "year": labels[is_kept],
            }
