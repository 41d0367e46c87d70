"""Fitting the method `pooled`: from values in the data's units to draws of the GEV margins."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ebfcore.data.covariates import Covariates
from ebfcore.data.dataset import Dataset
from ebfcore.data.trend import Trend
from ebfcore.levels.draws import PooledMargins, spans_of
from ebfcore.levels.inputs import MarginInputs
from ebfcore.levels.pooled.fisher_scoring import maximise
from ebfcore.levels.pooled.likelihood import (
    Censored,
    SiteLikelihoods,
    censor,
    gumbel_from_upper_half,
)
from ebfcore.levels.pooled.linearised import Errors, Linearised, Model
from ebfcore.levels.pooled.modes import Modes, spatial_modes
from ebfcore.levels.pooled.own_evidence import OwnEvidence
from ebfcore.levels.pooled.smoothing import Prior
from ebfcore.levels.sizes import Link, amounts_score, limits_of, split
from ebfcore.numerics.geometry import interpolate, nearest, nearest_others

# The share of each site's values that is censored. Its driest years say least about its floods.
CENSORED_SHARE = 0.15
_N_NEIGHBOURS = 8
# Draws come in whole hundreds of antithetic pairs, which thinning then keeps together.
_SITES_FOR_FEWEST_DRAWS = 20_000
_MOST_HUNDREDS = 5
_MOST_FOR_TREND = 5000

# Size and spread are the predictors of `Link`: for amounts, the log index flood and the log scale
# over it. Size is in units of the median site's scale, and further terms have unit variance.
_SIZE = Prior(10, 1, 1e3, sites_may_differ=True)
_SIZE_SLOPE = Prior(0.05, 10, 3)
_SPREAD = Prior(0.3, 1, 30, sites_may_differ=True)
_SPREAD_SLOPE = Prior(0.01, 1, 1)
_SPREAD_TREND = Prior(0.01, 1, 0.02)
_SHAPE = Prior(0.05, 100, 0.2)
# With `expected`, how much the slopes of size and of spread vary between sites, by field.
_SHARES_OF_EXPECTED = {1: 0.5, 3: 0.1}


class Given(NamedTuple):
    """What a fit takes from another.

    `amounts` is that one's `amounts_score`. `offsets` gives, for this fit's link, the known
    (predictor, time, site) parts of the size and the spread.
    """

    amounts: float
    offsets: Callable[[Link], np.ndarray]


def field_priors(term_names: list[str]) -> list[Prior]:
    """The prior of each field, for a model with these terms, of which the first is the constant.

    The order is that of `link.split`: the size's terms, the spread's terms, and the shape.
    """
    further = term_names[1:]
    spread_slopes = [_SPREAD_TREND if name == "trend" else _SPREAD_SLOPE for name in further]
    return [_SIZE, *[_SIZE_SLOPE] * len(further), _SPREAD, *spread_slopes, _SHAPE]


def _standardising_matrix(terms: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The matrix M for which (time, term) `terms` @ M has mean 0 and variance 1 in each column.

    The first column, a constant, stays. Years are weighted by `counts`, their numbers of values, so
    a few early records do not set the scale.
    """
    mean = np.average(terms[:, 1:], 0, counts)
    deviation = np.sqrt(np.average((terms[:, 1:] - mean) ** 2, 0, counts))
    matrix = np.diag(np.r_[1, 1 / deviation])
    matrix[0, 1:] = -mean / deviation
    return matrix


def starting_fields(values: np.ndarray, points: np.ndarray, link: Link, n_terms: int) -> np.ndarray:
    """(site, field) starting values, from a rough Gumbel fit to each site's (time, site) `values`.

    A site whose values do not vary is interpolated from its neighbours. Slopes and shapes are zero.
    """
    location, scale = gumbel_from_upper_half(values)
    varies = scale > 0
    location, scale = location[varies], scale[varies]
    known = link.fields(np.column_stack([location, np.log(scale), 0 * scale]))
    fields = np.zeros((len(points), 2 * n_terms + 1))
    constants = np.array([0, n_terms, -1])
    fields[:, constants] = interpolate(known, points[varies], points)
    fields[np.ix_(varies, constants)] = known
    return fields


def censored(inputs: MarginInputs, values: np.ndarray, lowest: float) -> Censored:
    """(time, site) `values` as the likelihood takes them, under the settings of `inputs`."""
    return censor(values, max(CENSORED_SHARE, inputs.settings.threshold or 0), lowest)


def in_given_terms(fields: np.ndarray, standardising: np.ndarray) -> np.ndarray:
    """Turn (site, field) coefficients of the terms times `standardising` into the terms' own."""
    location, scale, shape = np.split(fields, [len(standardising), -1], axis=-1)
    return np.concatenate([location @ standardising.T, scale @ standardising.T, shape], axis=-1)


def as_margins(
    like: PooledMargins,
    estimate: np.ndarray,
    errors: np.ndarray,
    own_sites: np.ndarray,
    own_draws: np.ndarray,
    standardising: np.ndarray,
    terms: np.ndarray,
    values: np.ndarray,
) -> PooledMargins:
    """Both stages of a fit to (time, site) `values` as margins, with the link of those `like` them.

    The first has the (site, field) `estimate` and its (draw, site, field) `errors`, whose memory
    the margins take over. The second has `own_draws` at the indices `own_sites`.
    """
    for draw in errors:
        draw[:] = in_given_terms(estimate + draw, standardising)
    own = in_given_terms(own_draws, standardising)
    return like.with_own(errors, own_sites, own, spans_of(terms, values[:, own_sites]))


class Solution(NamedTuple):
    """A fit's `margins`, and its workings, whose sites are those of the inputs in this `order`.

    `test_scales` are the `OwnEvidence.scales`.
    """

    margins: PooledMargins
    order: np.ndarray
    standardising: np.ndarray
    modes: Modes
    fields: np.ndarray
    linearised: Linearised
    errors: Errors
    test_scales: np.ndarray


def fit_pooled(
    inputs: MarginInputs, rng: np.random.Generator, given: Given | None = None, rough: bool = False
) -> PooledMargins:
    """Fit every site's GEV distribution by penalised likelihood, with shrinkage between sites.

    Returns antithetic draws from the estimate's error, which allows for dependence between sites.
    They are in the data's units, of minus the values for minima, and their quantiles give
    confidence intervals. The estimate itself is their `best()`. A `rough` fit has the fewest draws.
    See docs/levels.md for the method.
    """
    return solve_pooled(inputs, rng, given, rough).margins


class _Problem(NamedTuple):
    """A fit's `model`, `link` and `start`, whose sites are those of the inputs in this `order`."""

    order: np.ndarray
    standardising: np.ndarray
    limits: tuple[float, float]
    link: Link
    model: Model
    start: np.ndarray


def _set_up(inputs: MarginInputs, given: Given | None) -> _Problem:
    """The penalised likelihood of the `inputs`, ready to be maximised."""
    # Sites go by their coordinates, so that their order and their ids change nothing.
    order = np.lexsort(inputs.data.coordinates.T)
    data = inputs.data.at_sites(order)
    terms = inputs.terms()
    points = data.euclidean_points()
    standardising = _standardising_matrix(terms, np.isfinite(data.values).sum(axis=1))
    limits = limits_of(data)
    clipped = data.values.clip(*limits)
    location, scale = gumbel_from_upper_half(clipped)
    amounts = given.amounts if given else amounts_score(data)
    link = Link.around(location[scale > 0], scale[scale > 0], amounts)
    offsets = list(given.offsets(link)[..., order]) if given else [0, 0]
    priors = field_priors(inputs.term_names)
    if (expected := inputs.settings.expected) and len(standardising) == 2:
        # The deviation of the prior, as a slope of the size on the standardised covariate.
        unit = link.unit if np.isinf(limits).all() else 100 * abs(link.growth)
        deviation = expected.sd / unit / standardising[1, 1]
        for field, share in _SHARES_OF_EXPECTED.items():
            variation = min(share * deviation, priors[field].variation)
            priors[field] = priors[field]._replace(variation=variation, degrees_of_freedom=10)
    model = Model(
        SiteLikelihoods(
            censored(inputs, data.values, limits[0]), terms @ standardising, link, offsets
        ),
        spatial_modes(points, inputs.located(data).covariates),
        nearest_others(points, _N_NEIGHBOURS),
        priors,
    )
    start = starting_fields(clipped, points, link, len(standardising))
    return _Problem(order, standardising, limits, link, model, start)


def solve_pooled(
    inputs: MarginInputs, rng: np.random.Generator, given: Given | None = None, rough: bool = False
) -> Solution:
    """`fit_pooled`, with its workings."""
    order, standardising, limits, link, model, start = _set_up(inputs, given)
    fields, linearised, unconverged = maximise(partial(Linearised, model), start)

    hundreds = np.clip(_SITES_FOR_FEWEST_DRAWS // len(fields), 1, 1 if rough else _MOST_HUNDREDS)
    errors = linearised.draw_errors(100 * hundreds, rng)
    own = OwnEvidence(model.likelihoods, fields)
    own_draws = own.draws(errors.at_sites, errors.resampling, rng)
    unsorted = np.argsort(order)
    for draw in errors.at_sites:
        draw[:] = draw[unsorted]
    like = PooledMargins.none(limits, link, int(unconverged.sum()))
    draws = fields[unsorted], errors.at_sites, order[own.sites], own_draws
    margins = as_margins(like, *draws, standardising, inputs.terms(), inputs.data.values)
    margins = replace(margins, own_tails=own.tails[unsorted])
    return Solution(
        margins, order, standardising, model.modes, fields, linearised, errors, own.scales
    )


def fit_trend(inputs: MarginInputs) -> Trend:
    """The change over time in the estimate of `fit_pooled`: the trend that its levels follow.

    Of a very large network a sample is fitted, and its shared slopes are interpolated.
    """
    data, sample = inputs.data, inputs.data.spaced_sample(_MOST_FOR_TREND)
    problem = _set_up(replace(inputs, data=data.at_sites(sample)), None)
    order, standardising, limits, link, model, start = problem
    fields = maximise(partial(Linearised, model), start)[0]
    own = OwnEvidence(model.likelihoods, fields)
    fields = fields[np.argsort(order)]
    if len(sample) < len(data.site):
        points = data.euclidean_points()
        fields = interpolate(fields, points[sample], points)
        fields[:, 0] = starting_fields(data.values.clip(*limits), points, link, 1)[:, 0]
    draws = fields, np.zeros((1, *fields.shape)), sample[order[own.sites]], own.fields[None]
    terms = inputs.terms()
    fitted = as_margins(PooledMargins.none(limits, link), *draws, standardising, terms, data.values)
    usual = np.average(terms, 0, np.isfinite(data.values).sum(axis=1))
    location, scale = np.concatenate([fitted.in_year(one)[:2] for one in [usual, *terms]], axis=1)
    stretch = scale[1:] / scale[0]
    return Trend(location[1:] - stretch * location[0], stretch, *map(float, limits))


def _first_pairs(draws: np.ndarray, count: int) -> np.ndarray:
    """The first `count` / 2 antithetic pairs of `draws`, whose halves mirror each other."""
    return np.concatenate([half[: count // 2] for half in np.split(draws, 2)])


def without_time(inputs: MarginInputs, data: Dataset) -> MarginInputs:
    """The inputs for other `data`, with the same site covariates, and no term in time."""
    none = Covariates.none(data)
    covariates = replace(
        inputs.covariates, time=none.time, time_covariate=none.time_covariate, by_time=none.by_time
    )
    return MarginInputs(data, covariates, inputs.settings.changed(trend=False))


def fit_with_trend(
    data: Dataset, main_inputs: MarginInputs, main: PooledMargins, rng: np.random.Generator
) -> PooledMargins:
    """Pooled margins of `data`, whose slopes in time are those of the fit `main` to `main_inputs`.

    Amounts share the percentage, and other values the change itself. A site that `main` lacks takes
    its nearest one's. The draws go with `main_inputs.terms`, and include the slopes' error.
    """
    closest = nearest(main_inputs.data.euclidean_points(), data.euclidean_points(), 1)[1][:, 0]
    same = pd.Index(main_inputs.data.site).get_indexer(data.site)
    source = np.where(same >= 0, same, closest)
    terms = main_inputs.terms(data.time)[:, 1:]

    own_sites = np.flatnonzero(np.isin(same, main.own_sites))
    regional = main.regional().fields[:, source]
    followed = regional.copy()
    followed[:, own_sites] = main.fields[:, same[own_sites]]

    def slopes_under(link: Link, fields: np.ndarray) -> np.ndarray:
        """The (predictor, draw, site, term) slopes of size and spread, in the units of `link`."""
        size, spread, _ = split(fields)
        factor = main.link.growth / link.growth if link.growth else main.link.unit / link.unit
        return np.array([factor * size[..., 1:], spread[..., 1:]])

    def offsets(link: Link) -> np.ndarray:
        """What the estimated slopes add to each (predictor, time, site)."""
        return np.asarray(terms @ np.median(slopes_under(link, followed), axis=1).mT)

    fitted = fit_pooled(
        without_time(main_inputs, data), rng, Given(amounts_score(main_inputs.data), offsets)
    )
    estimated = np.median(slopes_under(fitted.link, followed), axis=1)
    count = min(len(fitted.shape), len(main.shape))
    seen = np.isfinite(data.values)
    middle = (seen.T @ terms) / seen.sum(axis=0)[:, None]

    def joined(constants: np.ndarray, of_main: np.ndarray) -> np.ndarray:
        """(draw, site, field) draws from those of the `constants`, and the slopes `of_main`."""
        constants, parts = _first_pairs(constants, count), []
        for predictor, draws in enumerate(slopes_under(fitted.link, _first_pairs(of_main, count))):
            # A record fixes its level in the middle of its years, and other slopes turn about that.
            turn = ((draws - estimated[predictor]) * middle).sum(axis=-1)
            parts += [(constants[..., predictor] - turn)[..., None], draws]
        return np.concatenate([*parts, constants[..., 2:]], axis=-1, dtype=np.float32)

    # An own slope holds over the years of the record that showed it.
    spans = spans_of(main_inputs.terms(), main_inputs.data.values[:, source[own_sites]])
    own = joined(fitted.fields, followed)[:, own_sites]
    found = fitted.with_own(joined(fitted.fields, regional), own_sites, own, spans)
    return replace(found, own_tails=fitted.own_tails)
