"""The full model's log posterior as a function of one vector, for Hamiltonian steps."""

import itertools
import math

import numpy as np

from ebfcore.levels.bayes.likelihood import Likelihood
from ebfcore.levels.bayes.model import LOG_SPREAD_DEVIATION, SHAPE_DEVIATION, Model, State
from ebfcore.levels.compiled.stable_prior import stable_log_density
from ebfcore.numerics.distributions import positive_stable
from ebfcore.numerics.mcmc.field_coordinates import FieldCoordinates, Located


class Layout:
    """Where each part of a state stands in a position."""

    def __init__(self, model: Model) -> None:
        sizes = [
            model.n_fields * len(model.fields.regressors),
            model.n_fields,
            2 * model.covariates.shape[1],
            1,
            len(model.time) * model.basis.shape[1],
        ]
        parts = itertools.starmap(slice, itertools.pairwise(np.cumsum([0, *sizes]).tolist()))
        self.modes, self.spread, self.covariates, self.shape, self.effects = parts
        self.size = sum(sizes)


class LogPosterior:
    """The density of everything but the range, which is given."""

    def __init__(self, model: Model, likelihood: Likelihood, fields: FieldCoordinates) -> None:
        self.model, self._likelihood, self.fields = model, likelihood, fields
        self.layout, self._effect_prior = Layout(model), positive_stable.density_table(model.alpha)
        self._regression_precision = model.priors.regression[: model.n_fields, None] ** -2.0
        by_covariate = np.repeat(model.priors.regression[2:], model.covariates.shape[1])
        # The covariates' effects and the shape stand together, and have normal priors.
        self.shared = slice(self.layout.covariates.start, self.layout.shape.stop)
        self.shared_precision = np.r_[by_covariate, SHAPE_DEVIATION] ** -2.0

    def position_of(self, state: State) -> np.ndarray:
        modes = self.fields.position_of(state.coefficients, state.log_spread)
        parts = [modes, state.log_spread, state.covariate_effects, [state.shape], state.log_effects]
        return np.concatenate([np.ravel(np.asarray(part)) for part in parts])

    def _locate(self, position: np.ndarray, range_index: int) -> tuple[State, Located]:
        model, at = self.model, self.layout
        modes, log_spread = position[at.modes].reshape(model.n_fields, -1), position[at.spread]
        located = self.fields.locate(modes, log_spread)
        state = State(
            located.coefficients,
            log_spread,
            position[at.covariates].reshape(2, -1),
            float(position[at.shape.start]),
            position[at.effects].reshape(len(model.time), -1),
            range_index,
        )
        return state, located

    def state_at(self, position: np.ndarray, range_index: int) -> State:
        return self._locate(position, range_index)[0]

    def _field_prior(self, state: State) -> tuple[float, np.ndarray, np.ndarray]:
        """The log density, and its slopes by coefficient and by log spread."""
        model = self.model
        roughness, product = model.roughness(state.coefficients, state.range_index)
        precision = np.exp(-2 * state.log_spread)
        surprise = model.spread_surprise(state.log_spread, state.range_index)
        regression = state.coefficients @ model.averaging.T
        pull = regression * self._regression_precision
        squares = precision @ roughness + surprise @ surprise + np.vdot(pull, regression)
        return (
            -squares / 2 - model.n_contrasts * state.log_spread.sum(),
            -precision[:, None] * product - pull @ model.averaging,
            precision * roughness - model.n_contrasts - surprise / LOG_SPREAD_DEVIATION,
        )

    def __call__(self, position: np.ndarray, range_index: int) -> tuple[float, np.ndarray]:
        if not math.isfinite(position.sum()):
            return -math.inf, position
        at, gradient = self.layout, np.empty(len(position))
        state, located = self._locate(position, range_index)
        value, by = self._likelihood(state)

        field_value, by_coefficient, by_spread = self._field_prior(state)
        jacobian, by_mode, moved = self.fields.pull_back(located, by.coefficients + by_coefficient)
        gradient[at.modes], gradient[at.spread] = by_mode.ravel(), by_spread + moved

        pull = position[self.shared] * self.shared_precision
        gradient[at.covariates], gradient[at.shape] = by.covariate_effects.ravel(), by.shape
        gradient[self.shared] -= pull

        value += stable_log_density(position[at.effects], self._effect_prior, gradient[at.effects])
        gradient[at.effects] += by.log_effects.ravel()
        return float(value + field_value + jacobian - pull @ position[self.shared] / 2), gradient
