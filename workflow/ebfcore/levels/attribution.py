"""How a covariate, such as global temperature, bears on one year's extremes.

Pooled margins are fitted with the covariate as their only term. The event year's value at each site
is then placed in two climates: that year's, and the one at a reference value.
"""

from collections.abc import Mapping, Sequence
from warnings import catch_warnings, simplefilter

import numpy as np
import pandas as pd

from ebfcore.levels.by_covariate import CovariateFit
from ebfcore.levels.draws import Margins
from ebfcore.numerics.distributions import gev
from ebfcore.runtime.tidy import stacked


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
