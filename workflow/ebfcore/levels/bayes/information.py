"""The posterior's approximate curvature, from which its coordinates and mass matrix are made.

A value tells of two things: log(r z^(-1/alpha)), whose exponential is standard exponential, and
the log of its conditional scale. The Gauss-Newton information of these is zero along every ridge
of the likelihood, such as the one on which all effects rise while location and scale fall.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ebfcore.levels.bayes.model import LOG_SPREAD_DEVIATION, Model, State
from ebfcore.levels.bayes.target import Likelihood, LogPosterior
from ebfcore.numerics.distributions import gev, max_stable, positive_stable
from ebfcore.numerics.mcmc.field_coordinates import FieldCoordinates
from ebfcore.numerics.mcmc.hamiltonian import Metric

_DETAILED_STATES = 6
# An effect that no site needs has a flat posterior, which ends at a wall of about this curvature.
_LEAST_EFFECT_INFORMATION = 0.3


def _sensitivity(model: Model, state: State) -> tuple[np.ndarray, np.ndarray]:
    """One state's two weighted Jacobians, whose cross products are the Gauss-Newton information.

    Both are (time, site, quantity, parameter), for the two quantities that a value informs on. The
    first is by the site's location and log scale, and their trends. The second is by what sites
    share: the time covariates' coefficients, the shape, and that year's log effects.
    """
    location, log_scale = model.location_and_log_scale(state)
    inverse_scale = np.exp(-log_scale) / model.alpha
    shape = model.alpha * state.shape
    u = (model.censored_values - location) * inverse_scale
    # A censored value beyond the upper end point has no information.
    inside = model.present & (1 + shape * u > 1e-9)
    u = np.where(inside, u, 0)
    inverse = 1 / (1 + shape * u)
    gumbel = gev.to_gumbel(u, shape)
    by_shape = -gev.gumbel_slope_by_shape(u, shape, gumbel)
    log_rates = max_stable.log_rates(model.basis, model.alpha, state.log_effects)
    root = inside * np.exp(np.minimum(log_rates - gumbel, 10) / 2)
    first = root * np.array([inverse * inverse_scale, inverse * u, model.alpha * by_shape])
    second = model.exact * inverse * np.array([-shape * inverse_scale, 1 + 0 * u, model.alpha * u])
    margins = np.array([first, second]).transpose(2, 3, 0, 1)
    log_terms = max_stable.log_weights(model.basis, model.alpha) + state.log_effects[:, None]
    effects = np.zeros((*margins.shape[:3], model.basis.shape[1]))
    effects[:, :, 0] = root[..., None] * np.exp(log_terms - log_rates[..., None])
    covariates = model.covariates[:, None, None]
    both = margins[..., :2]
    by_year = [both[..., :1] * covariates, both[..., 1:] * covariates, margins[..., 2:], effects]
    by_field = [both, both * model.time[:, None, None, None]] if model.trend else [both]
    return np.concatenate(by_field, axis=3), np.concatenate(by_year, axis=3)


class _InformationBlocks(NamedTuple):
    """The non-zero blocks of the likelihood's Gauss-Newton information.

    Attributes
    ----------
    within_site
        (site, field, field), among a site's location, log scale and trends.
    within_year
        (time, parameter, parameter), among those that sites share.
    across
        (time, site, field, parameter), between these two sets.
    """

    within_site: np.ndarray
    within_year: np.ndarray
    across: np.ndarray


def _information_blocks(model: Model, states: Sequence[State]) -> _InformationBlocks:
    """The blocks of the likelihood's Gauss-Newton information, averaged over `states`."""
    n_times, n_sites = model.values.shape
    totals = [np.zeros(()) for _ in _InformationBlocks._fields]
    for state in states:
        by_field, by_year = _sensitivity(model, state)
        site_rows = by_field.swapaxes(0, 1).reshape(n_sites, 2 * n_times, -1)
        year_rows = by_year.reshape(n_times, 2 * n_sites, -1)
        pairs = [(site_rows, site_rows), (year_rows, year_rows), (by_field, by_year)]
        totals = [total + a.mT @ b for total, (a, b) in zip(totals, pairs, strict=True)]
    return _InformationBlocks(*(total / len(states) for total in totals))


def _information_matrix(
    target: LogPosterior, blocks: _InformationBlocks, deviations: np.ndarray
) -> np.ndarray:
    """Assemble the information of the likelihood and the regressions' priors as a dense matrix.

    Its rows and columns follow `target.layout`. `deviations` are the (field, mode) standard
    deviations by which the coordinates scale the fields' modes.
    """
    model = target.model
    at = target.layout
    n_times, n_sites = model.values.shape
    information = np.zeros((at.size, at.size), dtype=np.float32)
    shared = np.r_[target.shared]
    first = target.shared.start
    for block, effects in zip(
        blocks.within_year, np.split(np.r_[at.effects], n_times), strict=True
    ):
        information[np.ix_(*[np.r_[shared, effects]] * 2)] += block
    modes = target.fields.modes() * deviations[:, None].astype(np.float32)
    design = model.fields.design
    at_sites = modes if design is None else (design @ modes).astype(np.float32)
    rows = [slice(k * modes.shape[2], (k + 1) * modes.shape[2]) for k in range(model.n_fields)]
    for k, field_rows in enumerate(rows):
        across = blocks.across[:, :, k].astype(np.float32)
        yearly = across[..., len(shared) :].swapaxes(0, 1).reshape(n_sites, -1)
        block = at_sites[k].T @ np.hstack([across[..., : len(shared)].sum(axis=0), yearly])
        information[field_rows, first:], information[first:, field_rows] = block, block.T
    for j, k in itertools.combinations_with_replacement(range(model.n_fields), 2):
        block = at_sites[j].T * blocks.within_site[:, j, k].astype(np.float32) @ at_sites[k]
        information[rows[j], rows[k]], information[rows[k], rows[j]] = block, block.T
    for k, field_rows in enumerate(rows):
        regression = model.averaging @ modes[k] / model.priors.regression[k]
        information[field_rows, field_rows] += regression.T @ regression
    return information


def learn_geometry(
    model: Model, likelihood: Likelihood, states: Sequence[State], rng: np.random.Generator
) -> tuple[LogPosterior, Metric]:
    """Adapt Hamiltonian Monte Carlo to the posterior around these `states`.

    Returns the log posterior in reparametrised coordinates, and a mass matrix for it from the
    Gauss-Newton information.
    """
    blocks = _information_blocks(model, states[:: -(-len(states) // _DETAILED_STATES)])
    fields = FieldCoordinates(
        model.fields,
        int(np.median([state.range_index for state in states])),
        np.einsum("skk->ks", blocks.within_site),
        np.mean([state.coefficients for state in states], axis=0),
        np.mean([likelihood(state)[1].coefficients for state in states], axis=0),
    )
    target = LogPosterior(model, likelihood, fields)
    deviations = fields.deviations(np.mean([state.log_spread for state in states], axis=0))
    information = _information_matrix(target, blocks, deviations)
    at = target.layout

    diagonal = np.einsum("ii->i", information)
    diagonal[at.modes] += (1 - deviations**2).ravel()
    diagonal[target.shared] += target.shared_precision
    prior = positive_stable.density_table(model.alpha)
    cliffs = np.exp(-prior.power * np.array([state.log_effects.ravel() for state in states]))
    diagonal[at.effects] += prior.power**2 * prior.cliff * cliffs.mean(axis=0)
    diagonal[at.effects] = np.maximum(diagonal[at.effects], _LEAST_EFFECT_INFORMATION)
    # The gradient's variance is the curvature too, and shows where the coordinates fall short.
    slopes = [target(target.position_of(s), s.range_index)[1][at.spread] for s in states]
    expected = 2 * (deviations**4).sum(axis=1) + LOG_SPREAD_DEVIATION**-2
    diagonal[at.spread] = np.maximum(expected, np.var(slopes, axis=0))
    return target, Metric(information, len(model.time), model.basis.shape[1], rng)
