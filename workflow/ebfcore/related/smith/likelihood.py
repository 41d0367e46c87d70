"""The pairwise likelihood: for dependence alone, and with at-site GEV margins (equation 4)."""

from functools import partial

import numpy as np
import pandas as pd

from ebfcore.data.ranks import to_frechet
from ebfcore.levels.site_fits import SHAPE_RANGE, fit_sites, rough_gumbel
from ebfcore.numerics import newton
from ebfcore.numerics.distributions import gev
from ebfcore.related.smith.compiled import GUMBEL_RANGE
from ebfcore.related.smith.draws import FIELDS
from ebfcore.related.smith.families import Family
from ebfcore.related.smith.pairs import Pairs, joint_part
from ebfcore.related.smith.sandwich import Sandwich, jackknifed, maximise

_N_STARTS = 7
_NORMAL_QUANTILE = 1.959964
# A standard error above this, in a logarithm or logit, means that the data say next to nothing.
_UNDETERMINED = 3.0
_SHAPE_DEVIATION = 0.5


def fit_pairwise(family: Family, frechet: np.ndarray, pairs: Pairs) -> Sandwich:
    """Estimate a family's unconstrained parameters by maximum pairwise likelihood.

    `frechet` holds (time, site) unit Fréchet values, with NaN where missing.
    """
    gumbel = np.log(frechet[np.isfinite(frechet).any(axis=1)])
    joint = partial(joint_part, family, pairs=pairs, gumbel=gumbel)
    margins = -np.nansum(pairs.partners(np.isfinite(gumbel)) * (2 * gumbel + np.exp(-gumbel)))

    def composite(free: np.ndarray) -> tuple[float, np.ndarray]:
        """The pairwise log-likelihood, and its (year, parameter) scores."""
        found = joint(free)
        return margins + found.log_density.sum(), found.by_parameter

    reaches = np.geomspace(pairs.distances.min(), 4 * pairs.distances.max(), _N_STARTS)
    start = max(map(family.isotropic, reaches), key=lambda free: composite(free)[0])
    return maximise(composite, start)


def _is_determined(fit: Sandwich) -> bool:
    """Whether the data determine every parameter: not at the family's edge, or on a flat ridge."""
    variances = (fit.influences**2).sum(axis=0) + np.linalg.inv(fit.information).diagonal()
    return bool(variances.max() < _UNDETERMINED**2)


def estimates_table(family: Family, fit: Sandwich, pairs: Pairs) -> pd.DataFrame:
    """A fit's natural parameters, with sandwich standard errors and 95% confidence intervals.

    A positive parameter's interval is symmetric in its logarithm. A fit that the data do not
    determine gets neither. Further rows give the log-likelihood, TIC and number of pairs.
    """
    estimate = family.natural(fit.estimate)
    names = np.array(family.parameters)
    influences = fit.influences @ newton.differentiate(family.natural, fit.estimate).T
    error = np.sqrt((influences**2).sum(axis=0)) * (1 if _is_determined(fit) else np.nan)
    reach = np.outer([-_NORMAL_QUANTILE, _NORMAL_QUANTILE], error)
    with np.errstate(all="ignore"):
        lower, upper = np.where(
            names == "cov12", estimate + reach, estimate * np.exp(reach / estimate)
        )
    upper = np.where(names == "smooth", np.minimum(upper, 2), upper)
    columns = {"estimate": estimate, "sd": error, "lower": lower, "upper": upper}
    overall = {"log_likelihood": fit.log_likelihood, "tic": fit.tic, "pairs": len(pairs.sites)}
    further = pd.DataFrame(overall.items(), columns=["parameter", "estimate"])
    return pd.concat([pd.DataFrame({"parameter": names, **columns}), further])


class Likelihood:
    """The pairwise log-likelihood of (time, site) block maxima, with GEV margins at each site.

    Its argument holds all sites' locations, then log scales, then shapes, and then the family's
    unconstrained parameters. Each site's values are first standardised by a rough Gumbel fit,
    `centre` and `unit`. With no `pairs`, sites are independent and the family has no parameters.
    """

    def __init__(self, values: np.ndarray, family: Family, pairs: Pairs | None) -> None:
        self.family = family
        self.pairs = pairs
        self.n_sites = values.shape[1]
        self.centre, self.unit = rough_gumbel(values)
        self._values = (values - self.centre) / self.unit
        self.seen = np.isfinite(values)
        # A value that has no partner counts once, by itself.
        self._weights = np.maximum(0 if pairs is None else pairs.partners(self.seen), self.seen)
        self._penalty_weights = (
            self._weights.sum(axis=0) / self.seen.sum(axis=0) / _SHAPE_DEVIATION**2
        )
        shapes = fit_sites(values).shape
        self._median_shape = np.median(shapes[np.isfinite(shapes)]) if (shapes > -1).any() else 0.0

    def split(self, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Split a vector into the (3, site) GEV parameters, and the family's unconstrained ones."""
        size = len(FIELDS) * self.n_sites
        return at[:size].reshape(len(FIELDS), -1), at[size:]

    def __call__(self, at: np.ndarray) -> tuple[float, np.ndarray]:
        """The log-likelihood `at` a vector of parameters, and its (year, parameter) scores.

        Outside the range that can be computed, they are minus infinity and NaN.
        """
        (location, log_scale, shape), free = self.split(at)
        scale = np.exp(log_scale)
        standard = np.where(self.seen, (self._values - location) / scale, 0)
        gumbel = gev.to_gumbel(standard, shape)
        inside = GUMBEL_RANGE[0] < gumbel.min() and gumbel.max() < GUMBEL_RANGE[1]
        if not (inside and shape.min() > SHAPE_RANGE[0]):
            return -np.inf, np.full((len(gumbel), len(at)), np.nan)
        value = -(self._weights * (log_scale + (1 + shape) * gumbel + np.exp(-gumbel))).sum()
        further = np.zeros(gumbel.shape)
        by_free = gumbel[:, :0]
        if self.pairs is not None:
            joint = joint_part(self.family, free, self.pairs, np.where(self.seen, gumbel, np.nan))
            value += joint.log_density.sum()
            further = joint.by_value / np.maximum(self._weights, 1)
            by_free = joint.by_parameter
        by_location, *others = self._weights * gev.scores(standard, shape, further=further)
        return float(value), np.hstack([by_location / scale, *others, by_free])

    def penalised(self, at: np.ndarray) -> tuple[float, np.ndarray]:
        """The penalised log-likelihood, and its (year, parameter) scores.

        The penalty shrinks the GEV shapes weakly towards their median, so that short records have a
        maximum.
        """
        value, scores = self(at)
        excess = self.split(at)[0][2] - self._median_shape
        scores[:, 2 * self.n_sites : 3 * self.n_sites] -= (
            self._penalty_weights * excess / len(scores)
        )
        return value - self._penalty_weights @ excess**2 / 2, scores

    def maximum(self) -> Sandwich:
        """The penalised likelihood's maximum and sandwich, jackknifed if there are pairs."""
        width = np.maximum(np.nanmax(np.abs(self._values), axis=0) / 8, 1)
        start = np.outer([0, 1, 0], np.log(width)).ravel()
        if self.pairs is not None:
            alone = Likelihood(self._values, self.family, None).maximum().estimate
            on_ranks = fit_pairwise(self.family, to_frechet(self._values), self.pairs)
            start = np.append(alone, on_ranks.estimate)
        fit = maximise(self.penalised, start)
        return fit if self.pairs is None else jackknifed(self.penalised, fit)
