"""The data and priors of the full model (dissertation, section 4.4), in standard units."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ebfcore.levels.site_fits import rough_gumbel
from ebfcore.numerics.compiled.products import times_matrix
from ebfcore.numerics.mcmc.fields import FieldPrior

SHAPE_DEVIATION = 0.5
LOG_SPREAD_DEVIATION = 1.25


class Priors(NamedTuple):
    """For location, log scale and then their trends over the record.

    `regression` is the normal prior's standard deviation for the spatial mean and for covariates'
    effects. `spread` is the log-normal prior's median for the spatial standard deviation.
    """

    regression: np.ndarray
    spread: np.ndarray


class Units(NamedTuple):
    """Standard values are (value - centre) / unit. So a change of units changes nothing."""

    centre: float
    unit: float


def units_and_priors(values: np.ndarray) -> tuple[Units, Priors]:
    """Standard units for (time, site) values, and priors that suit their spread in space."""
    location, scale = rough_gumbel(values[:, np.isfinite(values).any(axis=0)])
    units = Units(float(np.median(location)), float(np.median(scale[scale > 0])))
    variation = max(location.std() / units.unit, 0.3)
    return units, Priors(
        np.array([10 * max(variation, 1), 2, 2, 1]), np.array([variation, 0.3, 0.2, 0.1])
    )


class State(NamedTuple):
    """One point of the posterior. The fields are those of `Priors`."""

    coefficients: np.ndarray
    log_spread: np.ndarray
    covariate_effects: np.ndarray
    shape: float
    log_effects: np.ndarray
    range_index: int


@dataclass(frozen=True)
class Model:
    """
    Attributes
    ----------
    values, thresholds
        (time, site) values with NaN for gaps. One at or below its site's threshold is censored.
    time, covariates
        Time from -1/2 to 1/2, and standardised (time, covariate) values.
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
        return 4 if self.trend else 2

    @cached_property
    def n_contrasts(self) -> int:
        return len(self.fields.regressors) - len(self.averaging)

    @cached_property
    def present(self) -> np.ndarray:
        return np.isfinite(self.values)

    @cached_property
    def exact(self) -> np.ndarray:
        return self.values > self.thresholds

    @cached_property
    def censored_values(self) -> np.ndarray:
        return np.where(self.present, np.maximum(self.values, self.thresholds), 0)

    @cached_property
    def averaging(self) -> np.ndarray:
        """From a field's coefficients to those of its regression, the spatial mean first."""
        return np.linalg.pinv(self.fields.regressors)

    def at_sites(self, coefficients: np.ndarray) -> np.ndarray:
        design = self.fields.design
        return coefficients if design is None else coefficients @ design.T

    def location_and_log_scale(self, state: State) -> np.ndarray:
        """As a (2, time, site) array."""
        fields = self.at_sites(state.coefficients)[:, None]
        both = fields[:2] + (state.covariate_effects @ self.covariates.T)[..., None]
        return both + fields[2:] * self.time[:, None] if self.trend else both

    def roughness(
        self, coefficients: np.ndarray, range_index: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each field's c' Q c, and Q c."""
        # In single precision, Q would not quite ignore a large mean.
        contrasts = coefficients - coefficients @ self.averaging.T @ self.fields.regressors.T
        product = np.empty(contrasts.shape)
        times_matrix(contrasts, self.fields.penalty(range_index).packed, product)
        return (product * contrasts).sum(axis=1), product

    def spread_surprise(self, log_spread: np.ndarray, range_index: int) -> np.ndarray:
        """Each field's log standard deviation, as a standard normal value under its prior."""
        log_deviation = log_spread + self.fields.penalty(range_index).log_deviation
        return (log_deviation - np.log(self.priors.spread[: self.n_fields])) / LOG_SPREAD_DEVIATION
