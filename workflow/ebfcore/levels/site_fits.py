"""Maximum likelihood fits of the GEV law, for each site by itself."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ebfcore.numerics import newton
from ebfcore.numerics.distributions import gev

# Outside this range the likelihood has no proper maximum, as with many zeros.
SHAPE_RANGE = (-0.95, 3.0)
_FLAT = 1e-5
_GUMBEL_QUARTILE_GAP, _GUMBEL_MEDIAN = 1.5725, 0.3665


class SiteFits(NamedTuple):
    """Per site. NaN marks a site whose likelihood has no maximum."""

    location: np.ndarray
    scale: np.ndarray
    shape: np.ndarray
    negative_log_likelihood: np.ndarray


def rough_gumbel(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each column's location and scale from its quartiles, which outliers do not move."""
    low, median, high = np.nanquantile(values, [0.25, 0.5, 0.75], axis=0)
    scale = np.where(high > low, (high - low) / _GUMBEL_QUARTILE_GAP, np.nanstd(values, axis=0))
    return median - _GUMBEL_MEDIAN * scale, scale


def _cost(values: np.ndarray, parameters: np.ndarray, sites: np.ndarray) -> np.ndarray:
    location, log_scale, shape = parameters.T
    cost = -np.nansum(gev.log_density(values[:, sites], location, np.exp(log_scale), shape), axis=0)
    return np.where((shape > SHAPE_RANGE[0]) & (shape < SHAPE_RANGE[1]), cost, np.inf)


def _slope(values: np.ndarray, parameters: np.ndarray, sites: np.ndarray) -> np.ndarray:
    location, log_scale, shape = parameters.T
    scores = np.nansum(gev.scores((values[:, sites] - location) / np.exp(log_scale), shape), axis=1)
    scores[0] /= np.exp(log_scale)
    return -scores.T


def fit_sites(values: np.ndarray) -> SiteFits:
    """Stationary fits to the columns of (time, site) values, in which NaN is missing."""
    centre, unit = rough_gumbel(values)
    standard, sites = (values - centre) / unit, np.arange(values.shape[1])
    # A Gumbel law wide enough to give every value some likelihood.
    width = np.maximum(np.nanmax(np.abs(standard), axis=0) / 8, 1)
    cost, slope = partial(_cost, standard), partial(_slope, standard)
    parameters = newton.minimise(cost, slope, np.outer(np.log(width), [0, 1, 0]))
    counts = np.isfinite(values).sum(axis=0)
    found = np.abs(slope(parameters, sites)).max(axis=1) < _FLAT * counts
    location, log_scale, shape = parameters.T
    in_units = cost(parameters, sites) + counts * np.log(unit)
    columns = (centre + unit * location, unit * np.exp(log_scale), shape, in_units)
    return SiteFits(*(np.where(found, column, np.nan) for column in columns))
