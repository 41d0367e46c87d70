"""The data and priors of the Bayesian GEV model (dissertation, section 4.4), in standard units."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ebfcore.numerics.compiled.products import times_matrix
from ebfcore.numerics.mcmc.fields import FieldPrior

SHAPE_DEVIATION = 0.5
LOG_SPREAD_DEVIATION = 1.25


class Priors(NamedTuple):
    """The priors' scales for four spatial fields: location, log scale, and the trend of each.

    Attributes
    ----------
    regression
        By field, the normal prior's standard deviation for the spatial mean and for covariates'
        coefficients.
    spread
        By field, the log-normal prior's median for the spatial standard deviation.
    """

    regression: np.ndarray
    spread: np.ndarray

    @classmethod
    def of(cls, variation: float) -> "Priors":
        """Priors that suit sites whose locations have this standard deviation."""
        regression, spread = [10 * max(variation, 1), 2, 2, 1], [max(variation, 0.3), 0.3, 0.2, 0.1]
        return cls(np.array(regression), np.array(spread))


class State(NamedTuple):
    """One value of all parameters, in standard units. The spatial fields are those of `Priors`.

    Attributes
    ----------
    coefficients
        The (field, coefficient) values that `Model.at_sites` turns into values at the sites.
    log_spread
        By field, the log of its prior's scale s; see `numerics.mcmc.fields`.
    covariate_effects
        The (2, covariate) coefficients of the time covariates, for location and log scale.
    shape
        The GEV shape, which all sites share.
    log_effects
        The (time, function) logs of the positive stable effects.
    range_index
        The spatial range, as an index into `Model.fields.ranges`.
    """

    coefficients: np.ndarray
    log_spread: np.ndarray
    covariate_effects: np.ndarray
    shape: float
    log_effects: np.ndarray
    range_index: int


@dataclass(frozen=True)
class Model:
    """All that is fixed while the Bayesian GEV model is sampled: standardised data, and priors.

    Attributes
    ----------
    values, thresholds
        (time, site) values with NaN for gaps. One at or below its site's threshold is censored.
    time, covariates
        Time from -1/2 to 1/2, and standardised (time, covariate) values.
    basis, alpha
        The (site, function) basis and the positive stable index of the dependence.
    fields
        The spatial prior of location, log scale and their trends.
    trend
        Whether location and log scale have linear trends in time.
    """

    values: np.ndarray
    thresholds: np.ndarray
    time: np.ndarray
    covariates: np.ndarray
    basis: np.ndarray
    alpha: float
    fields: FieldPrior
    priors: Priors
    trend: bool = True

    @property
    def n_fields(self) -> int:
        """The number of spatial fields: location and log scale, and their trends if any."""
        return 4 if self.trend else 2

    @cached_property
    def n_contrasts(self) -> int:
        """The rank of a field's prior precision: its coefficients less its regressors."""
        return len(self.fields.regressors) - len(self.averaging)

    @cached_property
    def present(self) -> np.ndarray:
        """Which (time, site) values were observed, whether censored or not."""
        return np.isfinite(self.values)

    @cached_property
    def exact(self) -> np.ndarray:
        """Which (time, site) values are above their threshold, and so not censored."""
        return self.values > self.thresholds

    @cached_property
    def censored_values(self) -> np.ndarray:
        """The (time, site) values, with the threshold for a censored one and zero for a gap."""
        return np.where(self.present, np.maximum(self.values, self.thresholds), 0)

    @cached_property
    def averaging(self) -> np.ndarray:
        """The least squares matrix from a field's coefficients to those of its regression.

        It is (regressor, coefficient), and its first row gives the spatial mean.
        """
        return np.linalg.pinv(self.fields.regressors)

    def at_sites(self, coefficients: np.ndarray) -> np.ndarray:
        """Turn (..., coefficient) values of spatial fields into their (..., site) values."""
        design = self.fields.design
        return coefficients if design is None else coefficients @ design.T

    def location_and_log_scale(self, state: State) -> np.ndarray:
        """The GEV location and log scale under `state`, stacked as a (2, time, site) array."""
        fields = self.at_sites(state.coefficients)[:, None]
        both = fields[:2] + (state.covariate_effects @ self.covariates.T)[..., None]
        return both + fields[2:] * self.time[:, None] if self.trend else both

    def roughness(
        self, coefficients: np.ndarray, range_index: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each field's quadratic form c' Q c in its prior, and the (field, coefficient) Q c.

        c is a row of `coefficients`, and Q the prior's precision matrix at this range and unit
        spread.
        """
        # In single precision, Q would not quite ignore a large mean.
        contrasts = coefficients - coefficients @ self.averaging.T @ self.fields.regressors.T
        product = np.empty(contrasts.shape)
        times_matrix(contrasts, self.fields.penalty(range_index).packed, product)
        return (product * contrasts).sum(axis=1), product

    def spread_z_scores(self, log_spread: np.ndarray, range_index: int) -> np.ndarray:
        """Each field's log spatial standard deviation, as a z-score under its normal prior."""
        log_deviation = log_spread + self.fields.penalty(range_index).log_deviation
        return (log_deviation - np.log(self.priors.spread[: self.n_fields])) / LOG_SPREAD_DEVIATION
