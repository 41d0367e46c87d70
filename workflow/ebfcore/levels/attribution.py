"""Return levels at values of a covariate, such as global temperature, and its part in one year.

Pooled margins are fitted with the covariate as their only term. The event year's value at each site
is then placed in two climates: that year's, and the one at a reference value.
"""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple
from warnings import catch_warnings, simplefilter

import numpy as np
import pandas as pd

from ebfcore.data.covariates import Covariates
from ebfcore.data.dataset import Dataset
from ebfcore.levels.draws import Margins, PooledMargins
from ebfcore.levels.inputs import MarginInputs
from ebfcore.levels.summaries import levels_given_terms
from ebfcore.numerics.distributions import gev
from ebfcore.numerics.mcmc.draw_summaries import site_summary
from ebfcore.runtime.tables import labelled, stacked
from ebfcore.settings.levels import Expected

_KEYS = ("covariate", "reference", "return_period", "quantity")
_SUMMARY = ("mean", "lower", "upper", "chance_positive")


def with_covariate(
    inputs: MarginInputs, covariates: Covariates, expected: Expected | None = None
) -> MarginInputs:
    """The same data, with the one time covariate of `covariates` in place of any other terms."""
    settings = inputs.settings.changed(trend=False, expected=expected)
    return MarginInputs(inputs.data, covariates, settings)


def level_changes(
    data: Dataset, margins: PooledMargins, old: np.ndarray, new: np.ndarray, return_period: float
) -> dict[str, np.ndarray]:
    """The (draw, site) change of a level from the `old` terms to the `new`, by quantity.

    That is "level", in the user's units, and for amounts "level_percent".
    """
    before, after = (margins.return_level(return_period, terms) for terms in (old, new))
    change = data.to_user_sign(after - before)
    if np.isinf([margins.lowest, margins.highest]).all():
        return {"level": change}
    # A level may be near zero where most years are dry, so its scale is the least size.
    size = np.maximum(np.abs(before), margins.in_year(old)[1])
    return {"level": change, "level_percent": 100 * change / size}


class CovariateFit(NamedTuple):
    """Pooled `margins` at the sites of `inputs`, which are as from `with_covariate`."""

    inputs: MarginInputs
    margins: PooledMargins

    def value_in(self, year: int) -> float:
        """The covariate's value in a year, which its file must have."""
        return float(self.inputs.covariates.of_years(np.array([year])).item())

    def terms(self, value: float) -> np.ndarray:
        """The (term,) values of a year in which the covariate has this value."""
        return np.array([1, value - self.inputs.covariates.of_years(self.inputs.data.time).mean()])

    def levels(self, values: Sequence[float], return_periods: Sequence[float]) -> pd.DataFrame:
        """The table `attribution_levels`, at these `values` of the covariate."""
        terms = {value: self.terms(value) for value in values}
        return levels_given_terms(
            self.inputs.data, self.margins, terms, "covariate", return_periods
        )

    def joined(self, places: "CovariateFit") -> "CovariateFit":
        """The fit at its own sites, and then at those of `places`."""
        ours, own = self.margins, self.margins.own_sites
        fields = np.hstack([ours.regional().fields, places.margins.fields])
        inputs = replace(self.inputs, data=self.inputs.data.joined(places.inputs.data))
        return CovariateFit(inputs, ours.with_own(fields, own, ours.fields[:, own], ours.own_spans))

    def changes(
        self,
        reference: float,
        values: Sequence[float],
        return_periods: Sequence[float],
        regions: Mapping[str, Sequence[str]] | None = None,
    ) -> pd.DataFrame:
        """The table `attribution_changes`: of the levels, from `reference` to each other value.

        Given `regions`, as site ids by name, it is `attribution_mean_changes`: their sites' means.
        """
        data = self.inputs.data
        names, key = data.site, "region" if regions else "site"
        masks = {name: np.isin(names, ids) for name, ids in (regions or {}).items()}
        masks = {name: inside for name, inside in masks.items() if inside.any()}
        rows, found = np.array(list(masks)) if masks else names, []

        def by_row(draws: np.ndarray) -> np.ndarray:
            """The (draw, site) values as they are, or as (draw, region) means."""
            means = [draws[:, inside].mean(axis=1) for inside in masks.values()]
            return np.transpose(means) if masks else draws

        for value, years in itertools.product(sorted({*values} - {reference}), return_periods):
            asked = self.terms(reference), self.terms(value), years
            best = level_changes(data, self.margins.best(), *asked)
            for quantity, draws in level_changes(data, self.margins, *asked).items():
                table = site_summary(rows, by_row(draws), True, by_row(best[quantity]))
                labels = dict(zip(_KEYS, (value, reference, years, quantity), strict=True))
                found.append(labelled(table.rename(columns={"site": key}), **labels))
        return pd.concat(found) if found else pd.DataFrame(columns=[*_KEYS, key, *_SUMMARY])


def _quantities(
    margins: Margins, values: np.ndarray, factual: np.ndarray, reference: np.ndarray
) -> dict[str, np.ndarray]:
    """The (draw, site) return period, probability ratio and intensity change of (site,) `values`.

    `factual` and `reference` are the (term,) values of the event's climate and of the other.
    """
    location, scale, shape = margins.in_year(factual)
    old_location, old_scale, _ = margins.in_year(reference)
    standard = (values - location) / scale
    chance, old_chance = (
        -np.expm1(gev.log_cdf(standardised, shape))
        for standardised in (standard, (values - old_location) / old_scale)
    )
    with np.errstate(all="ignore"):
        return {
            "return_period": 1 / chance,
            # The event happened, so a draw in which it could not have says nothing of its cause.
            "probability_ratio": np.where(chance > 0, chance / old_chance, np.nan),
            "intensity_change": values - (old_location + old_scale * standard),
        }


def _quantiles(draws: np.ndarray, levels: list[float], axis: int) -> np.ndarray:
    """Quantiles that ignore NaN, without interpolation, since draws may be infinite."""
    with catch_warnings():
        simplefilter("ignore", RuntimeWarning)
        return np.nanquantile(draws, levels, axis=axis, method="inverted_cdf")


def _summary(key: str, names: Sequence[str], draws: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """The median and 95% interval of each (draw, name) quantity, with `names` in column `key`."""
    columns = ["estimate", "lower", "upper"]
    parts = {}
    for quantity, values in draws.items():
        limits = _quantiles(values, [0.5, 0.025, 0.975], axis=0)
        parts[quantity] = pd.DataFrame(limits.reshape(3, -1).T, columns=columns).assign(
            **{key: names}
        )
    return stacked(parts, "quantity")[[key, "quantity", *columns]]


class Attribution:
    """What a `fit` says of the values of the year `event`, against the covariate at `reference`."""

    def __init__(self, fit: CovariateFit, event: int, reference: float) -> None:
        data = fit.inputs.data
        [values] = data.values[data.time == event]
        seen = np.flatnonzero(np.isfinite(values))
        self._sites = data.site[seen]
        climates = map(fit.terms, (fit.value_in(event), reference))
        self._draws = _quantities(fit.margins.at_sites(seen), values[seen], *climates)
        self._draws["intensity_change"] = data.to_user_sign(self._draws["intensity_change"])

    def at_sites(self) -> pd.DataFrame:
        """The table `attribution`: medians and 95% confidence intervals at sites with a value."""
        return _summary("site", list(self._sites), self._draws)

    def in_regions(self, regions: Mapping[str, Sequence[str]]) -> pd.DataFrame:
        """The table `attribution_regions`, for each region's median site, given their site ids."""
        members = {name: np.isin(self._sites, ids) for name, ids in regions.items()}
        members = {name: inside for name, inside in members.items() if inside.any()}
        medians = {
            quantity: np.vstack([_quantiles(draws[:, at], [0.5], 1) for at in members.values()]).T
            for quantity, draws in self._draws.items()
        }
        return _summary("region", list(members), medians)
