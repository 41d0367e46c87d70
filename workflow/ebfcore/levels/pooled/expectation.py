"""A prior on the change of the levels with one time covariate, combined with a pooled fit.

It bears on two numbers: the sites' mean change of the 100-year level for a unit of the covariate,
and by how much that of the 2-year level differs. Their draws are moved to the normal posterior, and
all else follows by its regression on them, as in an ensemble square-root filter.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ebfcore.errors import InputError
from ebfcore.levels.attribution import level_changes
from ebfcore.levels.draws import PooledMargins
from ebfcore.levels.inputs import MarginInputs

# The prior deviation of the difference between the two changes, as a share of the user's.
_SHARE_BY_RARITY = 0.5
# In standard deviations: from how far apart the record and the prior contradict each other.
_CONFLICT = 2.5
_CORRECTIONS = 3


def _changes(inputs: MarginInputs, margins: PooledMargins) -> np.ndarray:
    """The two numbers of each draw, as rates of change in the middle of the record."""
    step = 0.1 * inputs.terms()[:, 1].std()
    climates = np.array([1, 0]), np.array([1, step])
    common, rare = (
        level_changes(inputs.data, margins, *climates, years).popitem()[1].mean(axis=1)
        for years in (2, 100)
    )
    return np.asarray(np.c_[rare, common - rare] / step)


class Expectation(NamedTuple):
    """What a prior does to a fit: each draw's (draw, 2) `moves` of the two numbers.

    The (2, draw) `regression` gives the slopes of any draws on them. `conflict` is the distance
    between the record's change and the prior's, in standard deviations.
    """

    moves: np.ndarray
    regression: np.ndarray
    conflict: float

    @classmethod
    def of(cls, inputs: MarginInputs, margins: PooledMargins) -> "Expectation":
        """For the `margins` of `inputs`, whose only term in time has the prior `expected`."""
        prior, margins = inputs.settings.expected, margins.regional()
        assert prior
        change, deviation = prior.change, prior.sd
        if not np.isinf([margins.lowest, margins.highest]).all():
            if change <= -100:
                raise InputError(
                    "`attribution.expected.change` is a percentage, and must be over -100."
                )
            change, deviation = 100 * np.log1p(change / 100), deviation / (1 + change / 100)
        draws = _changes(inputs, margins)
        mean, covariance = draws.mean(axis=0), np.cov(draws.T)
        total = covariance + np.diag([deviation, _SHARE_BY_RARITY * deviation]) ** 2
        gain = covariance @ np.linalg.inv(total)
        before, after = map(np.linalg.cholesky, (covariance, (total - covariance) @ gain.T))
        wanted = (after @ np.linalg.solve(before, (draws - mean).T)).T
        wanted += mean + gain @ ([change, 0] - mean)
        conflict = float((mean[0] - change) / np.sqrt(total[0, 0]))
        found = cls(wanted - draws, np.linalg.pinv(draws - mean), conflict)
        # The levels are not linear in the fields, so the first moves miss.
        for _ in range(_CORRECTIONS):
            missed = wanted - _changes(inputs, found.applied(margins))
            found = found._replace(moves=found.moves + missed)
        return found

    def applied(self, margins: PooledMargins) -> PooledMargins:
        """The fit's `margins`, or any whose draws go one by one with those, given the prior."""

        def moved(fields: np.ndarray) -> np.ndarray:
            slopes = np.tensordot(self.regression, fields, 1)
            return np.asarray(fields + np.tensordot(self.moves, slopes, 1), fields.dtype)

        own = moved(margins.fields[:, margins.own_sites])
        regional = moved(margins.regional().fields)
        found = margins.with_own(regional, margins.own_sites, own, margins.own_spans)
        return replace(found, own_tails=margins.own_tails)

    def warnings(self) -> list[str]:
        """A sentence if the record contradicts the prior."""
        text = (
            f"The record's own change lies {abs(self.conflict):.1f} standard deviations "
            f"{'above' if self.conflict > 0 else 'below'} `attribution.expected`, and the results "
            "lie between the two. Check that setting's unit and sign, and whether something else "
            "has changed the records."
        )
        return [text] if abs(self.conflict) > _CONFLICT else []


def with_expected(
    inputs: MarginInputs, margins: PooledMargins, further: PooledMargins | None = None
) -> PooledMargins:
    """The `margins` of `inputs`, or those of `further` sites that joined them, under any prior."""
    if inputs.settings.expected is None:
        return further or margins
    return Expectation.of(inputs, margins).applied(further or margins)
