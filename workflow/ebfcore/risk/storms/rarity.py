"""How rare each storm of a record was: at its worst site, and in its extent."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ebfcore.data.dataset import as_dates
from ebfcore.levels.draws import DRAWS_FOR_MEANS
from ebfcore.levels.results import PeriodMargins
from ebfcore.numerics.distributions import gev
from ebfcore.risk.counts import RankedRecord
from ebfcore.risk.storms.record import Storms, severity

EXTENT_LEVEL = 10
_COUNTED_LEVELS = (2, EXTENT_LEVEL)


def _return_periods(standardised: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """The return periods of standardised values of GEV distributions; infinite beyond their end."""
    with np.errstate(divide="ignore"):
        return np.asarray(1 / np.abs(np.expm1(gev.log_cdf(standardised, shape))))


@dataclass(frozen=True)
class Rarity:
    """The `storms` of a record, set against the `levels` that were fitted for their own years."""

    storms: Storms
    levels: PeriodMargins

    def _by_year(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each year, the indices of its storms and its terms in the margins."""
        years = np.unique(self.storms.year)
        rows = (np.flatnonzero(self.storms.year == year) for year in years)
        return list(zip(rows, self.levels.inputs.terms(years), strict=True))

    @property
    def _sites(self) -> np.ndarray:
        return np.asarray(pd.Index(self.levels.inputs.data.site).get_indexer(self.storms.site))

    def at_sites(self) -> tuple[np.ndarray, np.ndarray]:
        """The (storm, site) estimated return periods, and the values in standard units."""
        best = self.levels.fitted.best().thinned(DRAWS_FOR_MEANS).at_sites(self._sites)
        periods, standardised = np.empty((2, *self.storms.values.shape), np.float32)
        for rows, terms in self._by_year():
            location, scale, shape = (part.mean(axis=0) for part in best.in_year(terms))
            standardised[rows] = (self.storms.values[rows] - location) / scale
            periods[rows] = _return_periods(standardised[rows].astype(float), shape)
        return np.where(np.isnan(standardised), np.nan, periods), standardised

    def at_worst_site(self) -> pd.DataFrame:
        """The columns site, value, return_period, lower and upper: where each storm was rarest."""
        periods, standardised = self.at_sites()
        # Most storms are ordinary weather, with a return period of one year at many sites.
        is_rarest = periods == np.nanmax(periods, axis=1, keepdims=True)
        worst = np.where(is_rarest, standardised, -np.inf).argmax(axis=1)
        values, estimates = (
            one[np.arange(len(worst)), worst] for one in (self.storms.values, periods)
        )
        draws, ends = self.levels.fitted.for_intervals().thinned(400), np.empty((2, len(worst)))
        for rows, terms in self._by_year():
            location, scale, shape = draws.in_year(terms)
            sites = self._sites[worst[rows]]
            shape = np.broadcast_to(shape, scale.shape)[:, sites]
            drawn = _return_periods((values[rows] - location[:, sites]) / scale[:, sites], shape)
            ends[:, rows] = np.quantile(drawn, [0.025, 0.975], axis=0, method="inverted_cdf")
        return pd.DataFrame(
            {
                "site": self.storms.site[worst],
                # Through text, since single precision would show digits that the record lacks.
                "value": self.storms.to_user_sign(values).astype(str).astype(float),
                "return_period": estimates.astype(float),
                "lower": np.minimum(ends[0], estimates),
                "upper": np.maximum(ends[1], estimates),
            }
        )


def extent_return_periods(
    n_hit: np.ndarray, n_seen: np.ndarray, rates: pd.DataFrame
) -> pd.DataFrame:
    """The mean years between storms that hit `n_hit` or more of `n_seen` gauges, with an interval.

    `rates` has a row of `storm_risk` for each k of the whole network. The gauges that had values
    are taken as a random part of it. A storm that hit none gets NaN.
    """
    from scipy.stats import hypergeom

    cases, index = np.unique([n_hit, n_seen], axis=1, return_inverse=True)
    n_sites, columns = len(rates), rates[["rate", "upper", "lower"]].to_numpy()
    counts = np.arange(n_sites + 1)
    found = np.full((cases.shape[1], 3), np.nan)
    for case, (hit, seen) in enumerate(cases.T):
        if hit:
            # The chance that k of all sites are the fewest that take in so many of those seen.
            fewest = hypergeom.pmf(hit - 1, n_sites, seen, counts[:-1])
            fewest *= (seen - hit + 1) / (n_sites - counts[:-1])
            with np.errstate(divide="ignore"):
                found[case] = 1 / (fewest @ columns)
    names = ["extent_return_period", "extent_lower", "extent_upper"]
    return pd.DataFrame(found[index.ravel()], columns=names)


def storm_table(rarity: Rarity, steady: Storms, rates: pd.DataFrame) -> pd.DataFrame:
    """The table `storms`: each one's dates, extent and rarity, in order of time.

    Counts go by `steady`, the same storms without their trend. `rates` are for the `EXTENT_LEVEL`,
    as `extent_return_periods` takes them.
    """
    storms, severities = rarity.storms, severity(steady.recurrence())
    record = RankedRecord.of(steady, _COUNTED_LEVELS)
    n_seen, n_over = record.seen.sum(axis=0), record.observed().sum(axis=(1, 2))
    days = {"date": storms.time, "first_date": storms.first_day, "last_date": storms.last_day}
    table = pd.DataFrame(
        {"year": storms.year}
        | {name: as_dates(day, str(storms.calendar)) for name, day in days.items()}
        | {"n_sites": n_seen}
        | {f"n_over_{years}": n for years, n in zip(_COUNTED_LEVELS, n_over, strict=True)}
        | {"severity": severities}
        | {"recurrence": record.n_years / pd.Series(severities).rank(ascending=False, method="max")}
    )
    parts = [table, rarity.at_worst_site(), extent_return_periods(n_over[-1], n_seen, rates)]
    return pd.concat(parts, axis=1).assign(**storms.member_column())
