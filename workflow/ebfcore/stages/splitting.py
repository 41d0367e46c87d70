"""One period's ranks, free of its trend, with one fold's values set aside."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ebfcore.data import folds
from ebfcore.data.covariates import Covariates
from ebfcore.data.dataset import Dataset
from ebfcore.data.requirements import can_be_pooled, usable_period, with_short_records
from ebfcore.data.trend import Trend
from ebfcore.levels.inputs import MarginInputs
from ebfcore.levels.pooled.fitting import fit_trend
from ebfcore.levels.requirements import check_margins
from ebfcore.runtime import seeds
from ebfcore.runtime.storage import as_stored
from ebfcore.settings.config import Task


class Fold:
    """The years `task.years` of the data `whole`, with the values of one fold hidden.

    `name` is "fold1", "fold2" and so on, or "all", which hides nothing. `covariates` are those of
    the return levels. The trend is fitted when it, or the ranks, are first needed.

    Attributes
    ----------
    original
        The training values in the user's units.
    for_levels
        `original`, with the records that are long enough only for pooled return levels.
    """

    def __init__(
        self, task: Task, whole: Dataset, covariates: Covariates, period: str, name: str
    ) -> None:
        self._settings = settings = task.settings
        self._covariates = covariates
        self._data = data = usable_period(whole, task.years)
        self._hidden = np.zeros(data.values.shape, dtype=bool)
        if name != "all":
            # All folds of a period draw the same assignment.
            rng = seeds.stream(task.seed, "folds", period)
            observed = np.isfinite(data.values)
            assignment = folds.assign_folds(observed, settings.folds, rng, settings.holds_out_sites)
            self._hidden = assignment == int(name.removeprefix("fold"))
        self.original = as_stored(replace(data, values=np.where(self._hidden, np.nan, data.values)))
        is_pooled = name == "all" and settings.pools_short_records
        self.for_levels = as_stored(with_short_records(whole, data) if is_pooled else self.original)

    def _with_trend_of(self, record: Dataset, trend: Trend) -> Trend:
        """`trend`, but with that of a pooled fit to `record` at the sites that it can take."""
        record, gev = record.at_sites(can_be_pooled(record)), self._settings.gev
        if self._settings.detrend and not gev.trend:
            gev = gev.changed(trend=True)
        check_margins(MarginInputs(self._data, self._covariates, gev), [])
        fitted = fit_trend(MarginInputs(record, self._covariates, gev))
        fitted = fitted.at_sites(np.isin(record.site, self._data.site))
        shift, stretch = trend.shift.copy(), trend.stretch.copy()
        sites = np.isin(self._data.site, record.site)
        shift[:, sites], stretch[:, sites] = fitted.shift, fitted.stretch
        return replace(fitted, shift=shift, stretch=stretch)

    @cached_property
    def trend(self) -> Trend:
        """What is removed before ranking: the trend of the levels, from the training values."""
        trend = Trend.none(self._hidden.shape)
        if not self._settings.removes_trend:
            return trend
        if not self.original.has_values.all():
            # A site that is held out whole needs its own trend, though only to be scored.
            trend = self._with_trend_of(self._data, trend)
        return self._with_trend_of(self.for_levels, trend)

    @cached_property
    def _split(self) -> tuple[Dataset, folds.HeldOut]:
        """The `ranks` and what is `held_out`. Sites held out whole rank by their own values."""
        ranks_all = self._settings.known_margins or self._settings.holds_out_sites
        ranks, held_out = folds.split(self._data, self._hidden, ranks_all, self.trend)
        return as_stored(ranks), as_stored(held_out)

    @property
    def ranks(self) -> Dataset:
        """The training values, less their `trend`, on the unit Fréchet scale."""
        return self._split[0]

    @property
    def held_out(self) -> folds.HeldOut:
        """The hidden values, ready to be scored."""
        return self._split[1]
