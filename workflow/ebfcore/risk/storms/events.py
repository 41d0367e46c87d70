"""Event sets of single storms, whose yearly maxima have the fitted return levels."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ebfcore.levels.draws import GUMBEL
from ebfcore.risk.events import SimulatedYears, Slab
from ebfcore.risk.fields import Noise
from ebfcore.risk.storms.fitting import StormFit
from ebfcore.risk.storms.record import Storms
from ebfcore.runtime.parallel import slices

LEAST_RECURRENCE = 0.5
_SLAB_VALUES = 1_000_000
_TRIAL_STORMS = 500


@dataclass(frozen=True)
class SimulatedStorms(SimulatedYears):
    """The storms of `n_years` that have a recurrence of half a year or more somewhere.

    A value that comes less often than yearly is taken from the fitted distribution of maxima. That
    says little of commoner ones, which follow the record's `storms`, scaled to meet it if values
    `are_amounts` and else shifted. An ungauged place takes those of its nearest gauge.
    """

    ROW: ClassVar[str] = "storm"
    TITLE: ClassVar[str] = "Simulated storms, in years that are independent of each other"

    fit: StormFit
    storms: Storms
    are_amounts: bool

    def _rates(self, gumbel: np.ndarray) -> np.ndarray:
        """The yearly rate of the storms that exceed these standard Gumbel values at a site."""
        return np.asarray(-self.fit.per_year * np.expm1(-np.exp(-gumbel)))

    def _is_kept(self, field: np.ndarray) -> np.ndarray:
        """Which storms of a (site, storm) field belong in the event set."""
        return np.asarray(self._rates(field.max(axis=0)) <= 1.0001 / LEAST_RECURRENCE)

    def n_rows(self) -> int:
        """A likely bound on the number of storms in the event set, from a small trial."""
        field = self.fit.fitted()(
            Noise(len(self.sites.site), _TRIAL_STORMS, np.random.default_rng(0))
        )
        n_kept = (np.sqrt(self._is_kept(field).sum()) + 1.5) ** 2
        return round(self.n_years * self.fit.per_year * n_kept / _TRIAL_STORMS)

    def descriptions(self) -> dict[str, dict[str, str]]:
        """The NetCDF attributes of each variable that a slab may have."""
        about = "mean time between storms that exceed this value at the site"
        return super().descriptions() | {
            "recurrence": {"long_name": about, "units": "year"},
            "year": {"long_name": "number of the storm's simulated year"},
        }

    @cached_property
    def _common(self) -> np.ndarray:
        """For each of `GUMBEL` and each site, the record's value that is as common, or yearly."""
        from scipy.spatial import KDTree

        shares = 1 - np.maximum(self._rates(GUMBEL), 1) / self.fit.per_year
        table = np.nanquantile(self.storms.values, shares.clip(0), axis=0)
        n_gauges, points = len(self.storms.site), self.fit.points
        nearest = KDTree(points[:n_gauges]).query(points[n_gauges:])[1]
        return np.hstack([table, table[:, nearest]])

    def _table(self, draw: int) -> np.ndarray:
        """Each site's value, for each of `GUMBEL` as a storm's rarity there."""
        intensity = self.fit.yearly_intensity(np.minimum(self._rates(GUMBEL), 1), draw)
        rare, yearly = self._quantiles(draw, -np.log(intensity)), self._common[-1]
        is_scaled = self.are_amounts & (yearly != 0)
        scaled = rare * self._common / np.where(is_scaled, yearly, 1)
        return np.where(is_scaled, scaled, rare + self._common - yearly)

    def _block(self, draw: int, years: range, rng: np.random.Generator) -> Iterator[Slab]:
        """Yield the slabs of these `years`, which share a `draw`."""
        model, table, n_sites = self.fit.fitted(draw), self._table(draw), len(self.sites.site)
        for part in slices(len(years), 1 + int(_SLAB_VALUES / n_sites / self.fit.per_year)):
            labels = np.array(years[part], np.int32)
            labels = labels.repeat(self.fit.storms_in_years(len(labels), rng, draw))
            field = model(Noise(n_sites, len(labels), rng))
            is_kept = self._is_kept(field)
            gumbel = field[:, is_kept].T
            yield {
                "value": self._values(table, gumbel),
                "recurrence": 1 / self._rates(gumbel),
                "year": labels[is_kept],
            }
