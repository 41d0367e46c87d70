"""The Bayesian GEV model's log posterior as a function of one vector, for Hamiltonian steps."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ebfcore.levels.bayes.model import LOG_SPREAD_DEVIATION, SHAPE_DEVIATION, Model, State
from ebfcore.levels.compiled import Observations, Slopes, log_likelihood, stable_log_density
from ebfcore.numerics.compiled import lanes
from ebfcore.numerics.distributions import max_stable, positive_stable
from ebfcore.numerics.mcmc.field_coordinates import FieldCoordinates, Located

# Stands in for the log of zero.
_NO_SHARE = -1e4


class Gradient(NamedTuple):
    """The log-likelihood's derivatives by the parts of `State` with the same names and shapes."""

    coefficients: np.ndarray
    covariate_effects: np.ndarray
    shape: float
    log_effects: np.ndarray


class Likelihood:
    """The censored GEV log-likelihood of the model's values, given the positive stable effects.

    An instance keeps the packed data and the kernel's work arrays, which each call overwrites.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        n_times, self._n_sites = model.values.shape
        packed = [lanes.pack(rows) for rows in (model.censored_values, model.present, model.exact)]
        log_shares = lanes.pack(max_stable.log_shares(model.basis)[None].clip(_NO_SHARE), _NO_SHARE)
        self._data = Observations(
            packed[0],
            packed[1],
            packed[2],
            model.time,
            log_shares if log_shares.max() > _NO_SHARE else log_shares[:0],
            float(model.alpha),
        )
        n_blocks = packed[0].shape[1]
        self._fields = lanes.zeros(4, n_blocks)
        self._log_rates = lanes.zeros(n_times, n_blocks)
        self._out = Slopes(
            lanes.zeros(4, n_blocks),
            np.zeros((n_times, 2)),
            lanes.zeros(n_times, n_blocks),
            lanes.zeros(n_times, n_blocks),
        )
        padding = ((0, n_blocks * lanes.WIDTH - self._n_sites), (0, 0))
        self._weights = np.exp(np.pad(max_stable.log_weights(model.basis, model.alpha), padding))
        self._noise_offsets = np.array([0, np.log(model.alpha)])

    def __call__(self, state: State) -> tuple[float, Gradient]:
        """The log-likelihood at `state`, and its gradient."""
        model, out, n_sites = self._model, self._out, self._n_sites
        self._fields.reshape(4, -1)[: model.n_fields, :n_sites] = model.at_sites(state.coefficients)
        # Rates span more than single precision holds, so only their logarithms go to the kernel.
        largest = state.log_effects.max(axis=1, keepdims=True)
        effects = np.exp(state.log_effects - largest)
        rates = effects @ self._weights.T
        np.add(np.log(rates), largest, out=self._log_rates.reshape(rates.shape))
        offsets = model.covariates @ state.covariate_effects.T + self._noise_offsets
        value, by_shape = log_likelihood(
            self._data, self._fields, offsets, model.alpha * state.shape, self._log_rates, out
        )
        by_rate = np.divide(out.by_log_rate.reshape(rates.shape), rates, out=rates)
        by_field = out.by_field.reshape(4, -1)[: model.n_fields, :n_sites].astype(float)
        return value, Gradient(
            by_field if model.fields.design is None else by_field @ model.fields.design,
            out.by_offset.T @ model.covariates,
            model.alpha * by_shape,
            effects * (by_rate @ self._weights),
        )

    def exponentials(self, state: State) -> np.ndarray:
        """The (time, site) z^(-1/alpha) that the sweeps of the effects need, with zero for a gap.

        z are the values on the unit Fréchet scale, under the margins of `state`.
        """
        self(state)
        gumbel = self._out.gumbel.reshape(len(self._model.time), -1)[:, : self._n_sites]
        return np.exp(-np.clip(gumbel, -300, 300), dtype=float) * self._model.present


class Layout:
    """The slice that each part of a `State` takes in a position: a flat vector of length `size`."""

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
    """The log posterior density of all parameters but the range, which is given.

    It takes a position: a flat vector by `layout`, with the spatial fields in the coordinates
    `fields`.
    """

    def __init__(self, model: Model, likelihood: Likelihood, fields: FieldCoordinates) -> None:
        self.model = model
        self._likelihood = likelihood
        self.fields = fields
        self.layout = Layout(model)
        self._effect_prior = positive_stable.density_table(model.alpha)
        self._regression_precision = model.priors.regression[: model.n_fields, None] ** -2.0
        by_covariate = np.repeat(model.priors.regression[2:], model.covariates.shape[1])
        # The covariates' effects and the shape stand together, and have normal priors.
        self.shared = slice(self.layout.covariates.start, self.layout.shape.stop)
        self.shared_precision = np.r_[by_covariate, SHAPE_DEVIATION] ** -2.0

    def position_of(self, state: State) -> np.ndarray:
        """Flatten `state`, less its range, into a position. `state_at` is the inverse."""
        modes = self.fields.position_of(state.coefficients, state.log_spread)
        parts = [modes, state.log_spread, state.covariate_effects, [state.shape], state.log_effects]
        return np.concatenate([np.ravel(np.asarray(part)) for part in parts])

    def _locate(self, position: np.ndarray, range_index: int) -> tuple[State, Located]:
        """The state at `position`, and the intermediate values that the chain rule needs there."""
        model, at = self.model, self.layout
        modes = position[at.modes].reshape(model.n_fields, -1)
        log_spread = position[at.spread]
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
        """The model's parameters at the flat vector `position`, with the given range."""
        return self._locate(position, range_index)[0]

    def _field_prior(self, state: State) -> tuple[float, np.ndarray, np.ndarray]:
        """The fields' log prior density, and its gradients by coefficient and by log spread."""
        model = self.model
        roughness, product = model.roughness(state.coefficients, state.range_index)
        precision = np.exp(-2 * state.log_spread)
        z_scores = model.spread_z_scores(state.log_spread, state.range_index)
        regression = state.coefficients @ model.averaging.T
        pull = regression * self._regression_precision
        squares = precision @ roughness + z_scores @ z_scores + np.vdot(pull, regression)
        return (
            -squares / 2 - model.n_contrasts * state.log_spread.sum(),
            -precision[:, None] * product - pull @ model.averaging,
            precision * roughness - model.n_contrasts - z_scores / LOG_SPREAD_DEVIATION,
        )

    def __call__(self, position: np.ndarray, range_index: int) -> tuple[float, np.ndarray]:
        """The log density at `position`, up to a constant, and its gradient.

        A position that is not finite has a log density of minus infinity.
        """
        if not math.isfinite(position.sum()):
            return -math.inf, position
        at = self.layout
        gradient = np.empty(len(position))
        state, located = self._locate(position, range_index)
        value, by = self._likelihood(state)

        field_value, by_coefficient, by_spread = self._field_prior(state)
        jacobian, by_mode, moved = self.fields.pull_back(located, by.coefficients + by_coefficient)
        gradient[at.modes] = by_mode.ravel()
        gradient[at.spread] = by_spread + moved

        pull = position[self.shared] * self.shared_precision
        gradient[at.covariates] = by.covariate_effects.ravel()
        gradient[at.shape] = by.shape
        gradient[self.shared] -= pull

        value += stable_log_density(position[at.effects], self._effect_prior, gradient[at.effects])
        gradient[at.effects] += by.log_effects.ravel()
        return float(value + field_value + jacobian - pull @ position[self.shared] / 2), gradient
