"""A lasting jump of one record against its neighbours: a new unit, a dam, or a moved gauge."""

from collections.abc import Iterator

import numpy as np

from ebfcore.data.requirements import MIN_YEARS
from ebfcore.runtime.wording import rounded
from ebfcore.screening.comparison import Comparison, median, robust_deviation
from ebfcore.screening.finding import Finding

_LEAST_ON_A_SIDE = 3
# The largest two-sample t over all cuts: from which a step is reported, and may be a mistake.
_SIGNIFICANT, _CERTAIN = 4.5, 5.5
# A likely mistake also jumps by this many standard deviations of the residuals. Where amounts
# change by a factor that suggests another unit, one is forgiven, and significance is enough.
_LARGE, _FACTOR_OF_UNITS = 3.0, 5
# Amounts must also change by this factor, since a smooth grid's residuals are tiny.
_LEAST_FACTOR = 1.5
# For other values, in a year's deviations: the least mistake, and what suggests another unit.
_LEAST_YEARLY_DEVIATIONS, _DEVIATIONS_OF_UNITS = 1.5, 5
# In standard deviations of the sites' sizes: from where a part of a record is at odds with them.
_AT_ODDS = 2.5


class Steps:
    """Each site's most likely change point, by the standard normal homogeneity test.

    The test is that of Alexandersson (1986), on the residuals from the neighbours' reference
    series.

    Attributes
    ----------
    residuals
        The (time, site) anomalies less the expected ones, centred at each site. They are NaN on the
        shorter side of a step that is a likely mistake.
    """

    def __init__(self, comparison: Comparison) -> None:
        self._comparison = comparison
        residuals = comparison.anomalies - comparison.expected
        residuals -= np.nanmean(residuals, axis=0)
        sums = np.nancumsum(residuals, axis=0)
        n_before = np.isfinite(residuals).cumsum(axis=0)
        count = n_before[-1]
        n_after = count - n_before
        weights = (n_before * n_after).clip(1) / count
        explained = sums**2 / weights * (np.minimum(n_before, n_after) >= _LEAST_ON_A_SIDE)
        self._cut = explained.argmax(axis=0)
        best = self._cut, np.arange(len(count))
        within = (np.nansum(residuals**2, axis=0) - explained[best]) / (count - 2) + 1e-200
        self._jump = jump = -sums[best] / weights[best]
        self._is_found = explained[best] > _SIGNIFICANT**2 * within
        suggests_unit = comparison.are_amounts & (np.abs(jump) > np.log(_FACTOR_OF_UNITS))
        large = np.where(suggests_unit, _LARGE - 1, _LARGE)
        is_certain = (explained[best] > _CERTAIN**2 * within) | (suggests_unit & self._is_found)
        yearly = np.median(comparison.deviation[comparison.neighbours], axis=1)
        least = (
            np.log(_LEAST_FACTOR) if comparison.are_amounts else _LEAST_YEARLY_DEVIATIONS * yearly
        )
        self._is_error = is_certain & (np.abs(jump) > np.maximum(large * np.sqrt(within), least))
        is_after = np.arange(len(residuals))[:, None] > self._cut
        is_shorter_side = is_after == (n_after[best] <= n_before[best])
        self.residuals = np.where(self._is_error & is_shorter_side, np.nan, residuals)

    def _is_later_wrong(self, site: int, is_later: np.ndarray) -> bool | None:
        """Whether the years after a step are in the wrong unit; None if that cannot be told.

        Any smaller step may be a real change, after which the later years are the present regime.
        """
        comparison, jump = self._comparison, self._jump[site]
        parts = np.where(np.c_[~is_later, is_later], comparison.data.values[:, [site]], np.nan)
        if comparison.are_amounts:
            suggests_unit = abs(jump) > np.log(_FACTOR_OF_UNITS)
        else:
            yearly = robust_deviation(parts - median(parts)).min()
            suggests_unit = abs(jump) > _DEVIATIONS_OF_UNITS * yearly
        if not suggests_unit:
            return False
        sizes = comparison.sizes
        # A part with nothing but zeros has no size.
        earlier, later = np.nan_to_num(np.abs(sizes.of(parts) - sizes.expected[site]), nan=np.inf)
        # A dam may cut a river's floods as much, but nothing raises them so.
        is_clear = jump > 0 or max(earlier, later) > _AT_ODDS * sizes.errors[site]
        return bool(later > earlier) if is_clear else None

    def findings(self) -> Iterator[Finding]:
        """Yield a finding for each significant step, with the years on one side as suspect."""
        comparison, data = self._comparison, self._comparison.data
        for site in np.flatnonzero(self._is_found).tolist():
            seen, jump = np.isfinite(data.values[:, site]), self._jump[site]
            is_later = np.arange(len(seen)) > self._cut[site]
            is_later_wrong = self._is_later_wrong(site, is_later)
            year = int(data.time[seen & is_later][0])
            suspect = data.time[seen & (is_later == bool(is_later_wrong))]
            span = int(suspect[0]), int(suspect[-1])
            size = (
                f"about {rounded(np.exp(jump), 2)} times what they were"
                if comparison.are_amounts
                else f"about {data.in_words(abs(jump), 2)} {'higher' if jump > 0 else 'lower'}"
            )
            cause = (
                "The later ones are at odds with the other sites, as if in another unit."
                if is_later_wrong
                else "The unit may have changed, or the gauge or its catchment. Unless the unit is "
                f"now wrong, the years to doubt are the earlier ones, {span[0]} to {span[1]}."
            )
            advises = is_later_wrong or (
                is_later_wrong is not None and bool(seen.sum() - len(suspect) >= MIN_YEARS)
            )
            text = f"From {year}, its values are {size}, beside its neighbours'. {cause}"
            is_error = bool(self._is_error[site])
            yield Finding(data.site[site], "step", is_error, text, span, year, advises=advises)
