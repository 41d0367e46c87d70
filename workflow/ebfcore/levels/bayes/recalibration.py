"""A correction that makes the margins agree with the values themselves.

In the joint model, a region's level and spread rest on its effects being positive stable with this
very alpha and basis. That is never quite true, and return levels are most sensitive to it. Local
detail is firm. So the detail is kept, and the shape, the common trends and the broad patterns of
location and scale are estimated again, from the values' marginal GEV likelihood.
Sites are not independent, so the error of that estimate comes from a jackknife over years.
"""

from functools import partial

import numpy as np

from ebfcore.dependence.basis import Basis
from ebfcore.levels.draws import Margins
from ebfcore.levels.inputs import MarginInputs
from ebfcore.levels.site_fits import SHAPE_RANGE
from ebfcore.numerics import newton
from ebfcore.numerics.distributions import gev
from ebfcore.numerics.distributions.satterthwaite import student_factors

# The method whose margins are corrected. The others are reported as they were sampled.
RECALIBRATED = "ebf_calibrated"
_MAX_PATTERNS = 6
_VALUES_PER_PATTERN = 300
# A year may count for at most this share of the information; beyond it, one step is no guide.
_MAX_LEVERAGE = 0.5


def stacked_fields(margins: Margins) -> np.ndarray:
    """Location and log scale as one (draw, 2, term, site) array."""
    return np.stack([margins.location, margins.log_scale], axis=1)


def _broad_patterns(basis: Basis, n_values: int) -> np.ndarray:
    """The (pattern, site) maps along which the margins may be corrected, with unit mean square.

    They are a constant and the basis's leading principal components, the more of them the more
    uncensored values (`n_values`) there are.
    """
    vectors, sizes, _ = np.linalg.svd(basis.values - basis.contributions, full_matrices=False)
    count = min(_MAX_PATTERNS, n_values // _VALUES_PER_PATTERN, (sizes > 1e-6).sum())
    return np.insert(np.sqrt(len(vectors)) * vectors.T[:count], 0, 1, axis=0)


class _IndependenceLikelihood:
    """The censored GEV likelihood of a correction to the margins, as if sites were independent.

    Its `size` parameters are the additions to the location, in units of the scale, then the
    additions to the log scale, and last the new shape. An addition has a coefficient for each broad
    pattern of the constant term, and one for each other term. The `fields` that they correct are
    one draw of the (2, term, site) coefficients of location and log scale.
    """

    def __init__(self, inputs: MarginInputs, basis: Basis) -> None:
        values = inputs.data.values
        self._terms = inputs.terms()
        self._present = np.isfinite(values)
        self._exact = values > inputs.thresholds
        self._values = np.maximum(values, inputs.thresholds)
        self._patterns = _broad_patterns(basis, self._exact.sum())
        self._sizes = self._terms[:, 1:].std(axis=0)
        self.size = 2 * (len(self._patterns) + len(self._sizes)) + 1

    def corrected(self, fields: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """The location and log scale `fields` after the correction with these `parameters`."""
        by_pattern, by_term = np.hsplit(parameters[:-1].reshape(2, -1), [len(self._patterns)])
        gains = np.empty(fields.shape)
        gains[:, 0] = by_pattern @ self._patterns
        gains[:, 1:] = (by_term / self._sizes)[..., None]
        gains[0] *= np.exp(fields[1, 0])
        return fields + gains

    def standardised(
        self, fields: np.ndarray, parameters: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The (time, site) values as (value - location) / scale under the corrected `fields`.

        Gaps are zero. Also returns the (time, site) ratio of the uncorrected scale, at the constant
        term, to the corrected one.
        """
        location, log_scale = self._terms @ self.corrected(fields, parameters)
        scale = np.exp(log_scale)
        standard = np.where(self._present, (self._values - location) / scale, 0)
        return standard, np.exp(fields[1, 0]) / scale

    def cost(self, fields: np.ndarray, parameters: np.ndarray) -> float:
        """The negative log-likelihood up to a constant; infinite for a shape out of range."""
        if not SHAPE_RANGE[0] < (shape := parameters[-1]) < SHAPE_RANGE[1]:
            return np.inf
        standard, ratio = self.standardised(fields, parameters)
        exact = gev.log_density(standard, 0, 1, shape) + np.log(ratio)
        terms = np.where(self._exact, exact, gev.log_cdf(standard, shape))
        return -terms[self._present].sum()

    def yearly_scores(
        self,
        fields: np.ndarray,
        parameters: np.ndarray,
        limits: tuple[float, float] = (-np.inf, np.inf),
    ) -> np.ndarray:
        """The (year, parameter) parts of the score. Standardised values keep to `limits`."""
        standard, ratio = self.standardised(fields, parameters)
        standard, shape = standard.clip(*limits), parameters[-1]
        # A censored value beyond the upper end point has no score.
        with np.errstate(all="ignore"):
            scores = np.nan_to_num(gev.scores(standard, shape, self._exact), posinf=0, neginf=0)
        scores[0] *= ratio
        by_pattern = (scores * self._present) @ self._patterns.T
        by_term = by_pattern[..., :1] * self._terms[:, 1:] / self._sizes
        return np.hstack(
            [by_pattern[0], by_term[0], by_pattern[1], by_term[1], by_pattern[2, :, :1]]
        )


def _jackknife(information: np.ndarray, by_year: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """The one-step jackknife: how each year moves the estimate, as centred (year, parameter) steps.

    `information` is the whole (parameter, parameter) matrix. `by_year` is each year's part of it,
    and `scores` each year's part of the score.
    """
    whiten = np.linalg.inv(np.linalg.cholesky(information))
    leverage, axes = np.linalg.eigh(whiten @ by_year @ whiten.T)
    along = np.einsum("tij,ti->tj", axes, scores @ whiten.T) / (1 - leverage.clip(0, _MAX_LEVERAGE))
    steps = np.einsum("tij,tj->ti", axes, along) @ whiten
    return steps - steps.mean(axis=0)


def recalibrate(
    margins: Margins, inputs: MarginInputs, basis: Basis, rng: np.random.Generator
) -> Margins:
    """Correct posterior draws of the margins so that they agree with the values' GEV likelihood.

    Each draw keeps its local detail. The shape, the common trends and the broad patterns of
    location and scale are estimated again by the independence likelihood. Each draw also gets an
    error of that estimate, from a jackknife over years, as Student's t with Satterthwaite's
    effective degrees of freedom.
    """
    likelihood = _IndependenceLikelihood(inputs, basis)
    draws = stacked_fields(margins)
    typical = draws.mean(axis=0, dtype=float)
    yearly_scores = partial(likelihood.yearly_scores, typical)
    # A unit normal penalty matters only where the values leave a parameter open.
    [best] = newton.minimise(
        lambda p, _: likelihood.cost(typical, p[0]) + p @ p[0] / 2,
        lambda p, _: p - yearly_scores(p[0]).sum(axis=0),
        np.zeros((1, likelihood.size)),
    )
    by_year = -newton.differentiate(yearly_scores, best)
    curvature, axes = np.linalg.eigh(by_year.sum(axis=0))
    information = axes * (np.abs(curvature) + 1) @ axes.T
    left_out = _jackknife(information, by_year, yearly_scores(best))

    # One Newton step takes the correction from the typical fields to each draw's.
    standard = likelihood.standardised(typical, best)[0]
    limits = (standard.min(), standard.max())
    slopes = [likelihood.yearly_scores(fields, best, limits).sum(axis=0) for fields in draws]
    steps = np.linalg.solve(information, np.transpose(slopes)).T

    weights = np.einsum("ti,ij,tj->t", left_out, information, left_out)
    noise = rng.normal(size=(len(draws), len(left_out))) @ left_out
    noise *= student_factors(weights, len(draws), rng)[:, None]
    parameters = best + steps - steps.mean(axis=0) + noise
    new = np.array(list(map(likelihood.corrected, draws, parameters)), dtype=np.float32)
    return Margins(new[:, 0], new[:, 1], parameters[:, -1])


def final_margins(
    method: str, margins: Margins, inputs: MarginInputs, basis: Basis, rng: np.random.Generator
) -> Margins:
    """The margins to report: corrected for `ebf_calibrated`, and else unchanged."""
    return recalibrate(margins, inputs, basis, rng) if method == RECALIBRATED else margins
