"""Fitting the Bayesian GEV model: from values in the data's units to posterior draws in them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ebfcore.dependence.basis import PredictiveBasis
from ebfcore.levels.bayes.chains import Chains
from ebfcore.levels.bayes.model import Model, Priors, State
from ebfcore.levels.draws import GevPosterior
from ebfcore.levels.inputs import MarginInputs
from ebfcore.levels.site_fits import rough_gumbel
from ebfcore.numerics.mcmc.diagnostics import RHAT_LIMIT, rhat_and_ess
from ebfcore.numerics.mcmc.fields import FieldPrior, GaussianProcess, KernelSum
from ebfcore.numerics.mcmc.runs import until_converged
from ebfcore.numerics.mcmc.settings import ChainSettings

_MONITORED_RETURN_PERIOD = 10
_DRAWS_PER_ESS = 6


def field_prior(inputs: MarginInputs) -> FieldPrior:
    """The spatial prior that the settings ask for: kernels, or a Gaussian process."""
    points = inputs.data.euclidean_points()
    covariates = inputs.covariates.of_sites(inputs.data)
    if inputs.settings.kernels:
        return KernelSum(points, covariates, inputs.settings.kernels)
    return GaussianProcess(points, covariates)


def _standard_model(
    inputs: MarginInputs, basis: PredictiveBasis
) -> tuple[Model, np.ndarray, np.ndarray]:
    """Build the model on standardised values and terms, which frees the fit from the data's units.

    Values go by a typical site's location and scale, time by its range, and a time covariate by its
    standard deviation. Also returns what undoes that for location and log scale: their (2, term)
    factors, and then what is added to their constant terms.
    """
    data, terms, trend = inputs.data, inputs.terms(), inputs.settings.trend
    sizes = np.r_[1, np.ptp(terms[:, 1 : 1 + trend], axis=0), terms[:, 1 + trend :].std(axis=0)]
    terms = terms / sizes
    location, scale = rough_gumbel(data.values[:, data.has_values])
    centre, unit = float(np.median(location)), float(np.median(scale[scale > 0]))
    model = Model(
        (data.values - centre) / unit,
        (inputs.thresholds - centre) / unit,
        terms[:, 1].copy() if trend else np.zeros(len(terms)),
        terms[:, 1 + trend :],
        basis.values,
        basis.prediction_alpha,
        field_prior(inputs),
        Priors.of(location.std() / unit),
        trend,
    )
    return model, np.outer([unit, 1], 1 / sizes), np.array([centre, np.log(unit)])


def _posterior_in_data_units(
    model: Model, factor: np.ndarray, shift: np.ndarray, chains: Sequence[Sequence[State]]
) -> GevPosterior:
    """Collect each chain's states as (chain, draw, ...) arrays at the sites, in the data's units.

    `factor` and `shift` are from `_standard_model`. R-hat and ESS are left empty.
    """
    by_chain = [zip(*chain, strict=True) for chain in chains]
    parts: list[Any] = [np.array(part) for part in zip(*by_chain, strict=True)]
    drawn = State(*parts)
    lead = np.shape(drawn.shape)
    n_varying = 2 if model.trend else 1
    fields = np.empty((*lead, *factor.shape, model.values.shape[1]))
    varying = model.at_sites(drawn.coefficients).reshape(*lead, n_varying, 2, -1)
    fields[..., :n_varying, :] = varying.swapaxes(2, 3)
    fields[..., n_varying:, :] = drawn.covariate_effects[..., None]
    fields *= factor[..., None]
    fields[..., 0, :] += shift[:, None]

    offsets = np.vectorize(lambda i: model.fields.penalty(i).log_deviation)(drawn.range_index)
    deviation = np.zeros((*lead, *factor.shape))
    spread = np.exp(drawn.log_spread + offsets[..., None]).reshape(*lead, n_varying, 2)
    deviation[..., :n_varying] = spread.swapaxes(2, 3)
    return GevPosterior(
        model.alpha,
        drawn.log_effects.astype(np.float32),
        np.array([]),
        np.array([]),
        fields[:, :, 0].astype(np.float32),
        fields[:, :, 1].astype(np.float32),
        np.asarray(drawn.shape),
        model.fields.ranges[drawn.range_index],
        deviation * factor,
    )


def _with_diagnostics(fit: GevPosterior, inputs: MarginInputs) -> GevPosterior:
    """Add R-hat and ESS of the shape, and of the 10-year levels in the first and last year."""
    margins = fit.margins()
    levels = [
        margins.return_level(_MONITORED_RETURN_PERIOD, inputs.terms()[end]) for end in (0, -1)
    ]
    rhat, ess = rhat_and_ess(
        np.column_stack([margins.shape, *levels]).reshape(*fit.shape.shape, -1)
    )
    return replace(fit, rhat=rhat, ess=ess)


def fit_gev(
    inputs: MarginInputs, basis: PredictiveBasis, settings: ChainSettings, rng: np.random.Generator
) -> GevPosterior:
    """Sample the joint posterior of the GEV margins and the positive stable effects, by MCMC.

    The basis and its `prediction_alpha` are held fixed. Chains double in length, as far as
    `settings` allow, until R-hat and ESS are acceptable. The draws are in the data's units, of
    minus the values for minima, and not yet corrected by `recalibrate`.
    """
    model, factor, shift = _standard_model(inputs, basis)
    return until_converged(
        Chains(model, settings.chains, settings.burn_in, rng).run,
        lambda states: _with_diagnostics(
            _posterior_in_data_units(model, factor, shift, states), inputs
        ),
        lambda fit: (
            fit.rhat.max() <= RHAT_LIMIT and fit.ess.min() >= fit.shape.size / _DRAWS_PER_ESS
        ),
        settings,
    )
