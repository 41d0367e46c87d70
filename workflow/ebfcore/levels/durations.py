"""Return levels at each duration, and the depth-duration-frequency curves that join them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.data.durations import Durations
from ebfcore.data.requirements import MIN_SITES, MIN_YEARS, can_be_pooled
from ebfcore.errors import InputError
from ebfcore.levels.draws import PooledMargins
from ebfcore.levels.extrapolation import with_extrapolation, with_years_outside
from ebfcore.levels.inputs import MarginInputs
from ebfcore.levels.pooled.fitting import fit_with_trend
from ebfcore.levels.pooled.level_model import PooledFit
from ebfcore.levels.pooled.places import FieldKriging
from ebfcore.levels.regressors import site_sizes
from ebfcore.levels.results import Streams
from ebfcore.levels.summaries import return_levels
from ebfcore.settings.durations import hours_in, spelled

_LEVELS = ["mean", "lower", "upper", "predictive"]
_INTENSITIES = ["intensity", "intensity_lower", "intensity_upper", "intensity_predictive"]
_KEYS = ["ungauged", "time", "site", "return_period"]
COLUMNS = [
    "time",
    "site",
    "duration",
    "hours",
    "return_period",
    *_LEVELS,
    *_INTENSITIES,
    "ungauged",
    "has_record",
    "extrapolated",
]
# Keeps two levels that would be equal in order, once they are rounded for a file.
_MARGIN = 1e-6


def uncrossed(
    means: np.ndarray, hours: np.ndarray, anchors: np.ndarray, is_upper: bool, are_amounts: bool
) -> np.ndarray:
    """Clip (duration, row, column) levels of the mean over a window, so that no curves cross.

    Each row's level at its duration in `anchors` stays, and the others follow it outwards. The mean
    never gets more extreme with the duration; for maxima of amounts, the total never falls either.
    Clipping keeps the order of columns and of return periods.
    """
    found = means.copy()
    order = np.arange(len(hours))
    for index, before in [
        *zip(order[1:], order, strict=False),
        *zip(order[-2::-1], order[::-1], strict=False),
    ]:
        rows = anchors <= before if index > before else anchors >= before
        known, ratio = found[before, rows], hours[before] / hours[index]
        ends = [known * ratio**_MARGIN, known * ratio ** (1 - _MARGIN)]
        if not (are_amounts and is_upper):
            ends = [known, np.full_like(known, np.inf if is_upper == (index < before) else -np.inf)]
        found[index, rows] = found[index, rows].clip(np.minimum(*ends), np.maximum(*ends))
    return found


def _interpolated(means: np.ndarray, hours: np.ndarray, wanted: float) -> np.ndarray:
    """(row, column) levels at `wanted` hours: on a power law, or if not positive, in log hours."""
    position = np.interp(np.log(wanted), np.log(hours), np.arange(len(hours))).round(9)
    low, high, share = means[int(position)], means[int(np.ceil(position))], position % 1
    with np.errstate(all="ignore"):
        return np.where(
            (low > 0) & (high > 0), low * (high / low) ** share, low + share * (high - low)
        )


def duration_curves(
    tables: Sequence[pd.DataFrame],
    durations: Durations,
    wanted: Sequence[str],
    is_upper: bool,
    are_amounts: bool,
) -> pd.DataFrame:
    """The table `duration_levels` at the `wanted` durations, without its period.

    `tables` are those of `DurationFits.levels`, from the shortest duration. A duration outside
    theirs raises InputError. `is_upper` and `are_amounts` are as in `uncrossed`.
    """
    hours = np.array([table["hours"].iloc[0] for table in tables])
    aligned = [table.set_index(_KEYS).sort_index() for table in tables]
    per_mean = hours if durations.are_depths else np.ones(len(hours))
    means = np.array([table[_LEVELS] for table in aligned]) / per_mean[:, None, None]
    has_record = np.array([table["has_record"] for table in aligned])
    from_main = np.abs(np.log(hours / durations.hours[durations.main]))
    means = uncrossed(
        means, hours, (from_main[:, None] + 100 * ~has_record).argmin(axis=0), is_upper, are_amounts
    )
    parts = []
    for name in wanted:
        length = hours_in(name)
        if not hours[0] * (1 - 1e-6) <= length <= hours[-1] * (1 + 1e-6):
            raise InputError(
                f"There are levels from {spelled(hours[0])} to {spelled(hours[-1])}, and {name!r} "
                "is no duration in that range. None is extrapolated."
            )
        nearest = int(np.abs(np.log(hours / length)).argmin())
        mean = _interpolated(means, hours, length)
        table = aligned[nearest].assign(duration=name, hours=length)
        table["has_record"] &= bool(np.isclose(hours[nearest], length))
        table[_LEVELS] = mean * length if durations.are_depths else mean
        table[_INTENSITIES] = mean if durations.are_depths else np.nan
        parts.append(table.reset_index())
    return (
        pd.concat(parts)
        .sort_values(["ungauged", "time", "site", "hours", "return_period"])[COLUMNS]
        .reset_index(drop=True)
    )


@dataclass(frozen=True)
class DurationFits:
    """One period's maxima at each duration, with the fit to the main one.

    `records` has a Dataset for each of `durations`, all with the same years and sites. `streams`
    gives a generator for a purpose and a duration.
    """

    durations: Durations
    records: list[Dataset]
    main: PooledFit
    streams: Streams

    def has_record(self) -> np.ndarray:
        """The (duration, site) mask of the fitted records. A too sparse duration has none."""
        found = np.array(list(map(can_be_pooled, self.records)))
        found[self.durations.main] = np.isin(self.records[0].site, self.main.inputs.data.site)
        n_values = (
            np.isfinite([record.values for record in self.records]).sum(axis=1) * found
        ).sum(axis=1)
        is_enough = (found.sum(axis=1) >= self._least_sites) & (n_values >= MIN_SITES * MIN_YEARS)
        is_enough[self.durations.main] = True
        return np.asarray(found & is_enough[:, None])

    @property
    def _least_sites(self) -> int:
        """The fewest gauges that a fit with the site covariates needs."""
        return MIN_SITES + len(self.main.inputs.covariates.site_covariate)

    def _at_sites_without(
        self, index: int, other: int, fitted: PooledMargins, gauges: MarginInputs, sites: np.ndarray
    ) -> PooledMargins:
        """Margins of the duration `index` at the site indices `sites`, which have the `other` one.

        They are kriged from the `gauges`, with the size at the other duration as a covariate.
        """
        everywhere, known = self.records[other], gauges.covariates
        sizes = np.where(self.has_record()[other], site_sizes(everywhere), np.nan)
        sizes = pd.Series(sizes - np.nanmean(sizes), everywhere.site)
        has_both = sizes[gauges.data.site].notna().to_numpy()
        if has_both.sum() > self._least_sites:
            names = np.append(known.site_covariate, self.durations.duration[other])
            known = replace(
                known,
                site_covariate=names,
                by_site=np.c_[known.by_site, sizes[known.site].fillna(0)],
            )
            gauges = replace(gauges, data=gauges.data.at_sites(has_both), covariates=known)
            fitted = fitted.at_sites(np.flatnonzero(has_both))
        places = everywhere.at_sites(sites)
        predict = FieldKriging(gauges, fitted, self.streams("sites without", index, other))
        return predict(places, known.of_sites(places))

    def levels(
        self,
        index: int,
        times: Sequence[int],
        return_periods: Sequence[float],
        places: Dataset | None,
        covariates: np.ndarray,
    ) -> pd.DataFrame:
        """A table of `return_levels` for the duration `index`, at sites and at ungauged `places`.

        Sites are those with a record at any duration. `covariates` are the places'. Further columns
        are `hours`, `ungauged`, `has_record`, `extrapolated`, and any `warning` of the fit.
        """
        has_record, main, hours = self.has_record(), self.main.inputs, self.durations.hours
        gauges, fitted = main, self.main.fitted
        if index != self.durations.main:
            gauges = replace(main, data=self.records[index].at_sites(has_record[index]))
            fitted = fit_with_trend(gauges.data, main, fitted, self.streams("fit", index))

        def table(margins: PooledMargins, at: Dataset, **labels: bool) -> pd.DataFrame:
            """The levels of `margins`, which are at the sites of `at`."""
            return return_levels(main, margins, at, times, return_periods).assign(**labels)

        found = table(fitted, gauges.data, ungauged=False, has_record=True)
        parts = [with_years_outside(found, main, gauges.data)]
        apart = np.where(has_record, np.abs(np.log(hours / hours[index]))[:, None], np.inf)
        nearest = np.where(has_record.any(axis=0) & ~has_record[index], apart.argmin(axis=0), -1)
        for other in np.unique(nearest[nearest >= 0]).tolist():
            sites = np.flatnonzero(nearest == other)
            at = self.records[other].at_sites(sites)
            found = table(
                self._at_sites_without(index, other, fitted, gauges, sites),
                at,
                ungauged=False,
                has_record=False,
            )
            parts.append(with_extrapolation(found, gauges, at, main.covariates.of_sites(at)))
        if places:
            # The main duration's stream is that of the table `return_levels_places`.
            margins = FieldKriging(gauges, fitted, self.streams("places", index))(
                places, covariates
            )
            found = table(margins, places, ungauged=True, has_record=False)
            parts.append(with_extrapolation(found, gauges, places, covariates))
        warnings = fitted.warnings() if index != self.durations.main else []
        return pd.concat(parts).assign(hours=hours[index], warning=" ".join(warnings) or np.nan)
