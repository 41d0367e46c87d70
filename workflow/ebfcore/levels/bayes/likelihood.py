"""The Bayesian GEV model's log-likelihood and its gradient, around the compiled kernel."""

from typing import NamedTuple

import numpy as np

from ebfcore.levels.bayes.model import Model, State
from ebfcore.levels.compiled import gev_likelihood
from ebfcore.numerics.compiled import lanes
from ebfcore.numerics.distributions import max_stable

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
        self._data = gev_likelihood.Observations(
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
        self._out = gev_likelihood.Slopes(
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
        value, by_shape = gev_likelihood.log_likelihood(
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
