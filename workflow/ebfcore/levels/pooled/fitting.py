"""From values in the user's units to draws of the pooled margins."""

import numpy as np

from ebfcore.levels.draws import FittedMargins, Margins, PooledMargins
from ebfcore.levels.inputs import MarginInputs
from ebfcore.levels.lmoments import are_amounts
from ebfcore.levels.pooled.likelihood import SHAPE_LIMITS, SiteLikelihoods
from ebfcore.levels.pooled.linearised import Linearised
from ebfcore.levels.pooled.link import Link, split
from ebfcore.levels.pooled.modes import spatial_modes
from ebfcore.levels.pooled.values import rough_tails
from ebfcore.numerics.geometry import interpolate

# The smoothing is chosen anew before each of these numbers of steps.
_STEPS = (8, 6, 6, 30)
# Draws come in whole hundreds of opposite pairs, which thinning then keeps together.
_SITES_FOR_FEWEST_DRAWS, _MOST_HUNDREDS = 20_000, 5


def _start(inputs: MarginInputs, link: Link, n_terms: int) -> np.ndarray:
    """A rough Gumbel law at each site; its neighbours', if it has no spread."""
    location, scale = rough_tails(inputs.data.values, inputs.thresholds)
    varies, points = scale > 0, inputs.data.euclidean_points()
    known = link.fields(
        np.column_stack([location[varies], np.log(scale[varies]), 0 * scale[varies]])
    )
    fields, levels = np.zeros((len(points), 2 * n_terms + 1)), np.array([0, n_terms, -1])
    fields[:, levels] = interpolate(known, points[varies], points)
    fields[np.ix_(varies, levels)] = known
    return fields


class PooledFit:
    """The penalised likelihood's maximum. Its methods add draws of that estimate's error."""

    def __init__(self, inputs: MarginInputs) -> None:
        self._inputs, data, terms = inputs, inputs.data, inputs.terms()
        self._sizes, self._link = np.sqrt((terms**2).mean(axis=0)).clip(1e-9), Link.of(data.values)
        self._model = (
            SiteLikelihoods(data.values, inputs.thresholds, terms / self._sizes, self._link),
            spatial_modes(data.euclidean_points(), inputs.covariates.of_sites(data)),
        )
        self._fields = _start(inputs, self._link, len(self._sizes))
        for steps in _STEPS:
            self._around = Linearised(*self._model, self._fields, inputs.settings.trend)
            self._fields = self._around.climb(self._fields, steps)

    def _errors(self, around: Linearised, rng: np.random.Generator) -> np.ndarray:
        hundreds = np.clip(_SITES_FOR_FEWEST_DRAWS // len(self._fields), 1, _MOST_HUNDREDS)
        return around.errors(100 * hundreds, rng)

    def _as_margins(self, fields: np.ndarray, errors: np.ndarray) -> Margins:
        """The (draw, site, field) `errors` are overwritten, to save memory."""
        for draw in errors:
            draw[:] = self._link.parameters(fields + draw) / np.r_[self._sizes, self._sizes, 1]
        location, log_scale, shape = split(errors)
        limits = (-np.inf, np.inf)
        if are_amounts(self._inputs.data):
            limits = (0, np.inf) if self._inputs.data.is_upper else (-np.inf, 0)
        return PooledMargins(location.mT, log_scale.mT, shape.clip(*SHAPE_LIMITS), *limits)

    def for_levels(self, rng: np.random.Generator) -> Margins:
        """With any trend as far as the data support it, less the bias of each site's own fit."""
        order = rng.permuted(np.indices(self._inputs.data.values.shape)[0], axis=0)
        fields = self._fields - self._around.bias(self._fields, order)
        return self._as_margins(fields, self._errors(self._around, rng))

    def for_intervals(self, rng: np.random.Generator) -> Margins:
        """With any trend left free, and less the bias that leaving out whole years finds.

        That includes what the sites share, but its error is about as large as itself. So it
        centres and widens an interval, and would spoil an estimate.
        """
        around, fields = self._around, self._fields
        if self._inputs.settings.trend:
            around = Linearised(*self._model, fields, doubt_trend=False)
            fields = around.climb(fields, _STEPS[-1])
        bias = around.bias(fields, np.arange(len(self._inputs.data.time))[:, None])
        errors = self._errors(around, rng)
        noise = rng.standard_normal(len(errors) // 2)
        errors += np.r_[noise, -noise][:, None, None] * bias
        return self._as_margins(fields - bias, errors)


def fit_pooled(inputs: MarginInputs, rng: np.random.Generator) -> FittedMargins:
    """Both sets of draws, for one period's data."""
    fit = PooledFit(inputs)
    return FittedMargins(fit.for_levels(rng), fit.for_intervals(rng))
