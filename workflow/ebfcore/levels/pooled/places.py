"""Pooled margins at ungauged places."""

import numpy as np
from scipy.special import ndtri

from ebfcore.data.dataset import Dataset
from ebfcore.levels.draws import PooledMargins
from ebfcore.levels.inputs import MarginInputs
from ebfcore.levels.pooled.discordancy import extra_variance
from ebfcore.levels.regressors import Sizes
from ebfcore.numerics.geometry import equal_cells, nearest
from ebfcore.numerics.universal_kriging import Kriged, Located, Process, fit_process

_FITTED_DRAWS = 20
# They end sooner if no gauge's variance would change by this share.
_REWEIGHTINGS, _SETTLED = 3, 0.05
# In a larger network, a place is predicted from the gauges around the centre of its cell.
_MOST_AT_ONCE = 1000
_CELL_SITES, _SITES_AROUND_A_CELL = 80, 250
# The gauges whose errors set a place's variance, and how many more the process itself counts for.
_LOCAL_SITES, _LOCAL_PRIOR_SITES = 25, 4
# As many gauges' worth of evidence that the variance does not change with a covariate.
_SLOPE_PRIOR_SITES = 20
# In squared standard deviations: the most that one error counts for, and where a gauge is far off.
_MOST_SQUARED_ERROR, _FAR_OFF = 16, 25


def _variance_factors(gauges: Located, squared_errors: np.ndarray, places: Located) -> np.ndarray:
    """By how much to multiply each place's kriging variance, from the gauges' `squared_errors`.

    Those are standardised leave-one-out errors. They are log-linear in the covariates, as where
    small catchments vary more, and what is left of them is averaged over the nearest gauges.
    """
    errors, known = np.minimum(squared_errors, _MOST_SQUARED_ERROR) + 1e-12, gauges.covariates
    centred = known - known.mean(axis=0)
    ridge = centred.T @ centred + _SLOPE_PRIOR_SITES * np.eye(known.shape[1])
    slopes = np.linalg.solve(ridge, centred.T @ (errors / errors.mean() - 1))
    near = nearest(gauges.points, places.points, _LOCAL_SITES)[1]
    local = (errors / np.exp(centred @ slopes))[near].sum(axis=1) + _LOCAL_PRIOR_SITES
    within = places.covariates.clip(known.min(axis=0), known.max(axis=0)) - known.mean(axis=0)
    return np.asarray(local / (near.shape[1] + _LOCAL_PRIOR_SITES) * np.exp(within @ slopes))


def _robust_process(gauges: Located, values: np.ndarray) -> Process:
    """The covariance of (site, draw) `values`, fitted again without any gauge that is far off."""
    process = fit_process(gauges, values)
    if len(values) > _MOST_AT_ONCE:
        return process
    # Among few gauges, one that is far off inflates the variance, and so hides itself.
    is_far = Kriged(process, gauges, values).squared_errors > np.clip(len(values) / 3, 6, _FAR_OFF)
    return fit_process(gauges.take(~is_far), values[~is_far]) if is_far.any() else process


def _predict(
    process: Process, gauges: Located, values: np.ndarray, places: Located
) -> tuple[np.ndarray, np.ndarray]:
    """The (place, draw) means and (place,) standard deviations of one field, from its draws.

    A gauge that the others cannot predict gets a nugget of its own, and so moves places little.
    """
    robust, extra = Kriged(process, gauges, values), np.zeros(len(values))
    # At first its neighbours look as far off as it does.
    for _ in range(_REWEIGHTINGS):
        last, extra = extra, extra_variance(robust.squared_errors) * robust.variances
        if (np.abs(extra - last) < _SETTLED * (robust.variances + last)).all():
            break
        robust = Kriged(process, gauges, values, extra)
    means, variances = robust.at(places)
    return means, np.sqrt(variances * _variance_factors(gauges, robust.squared_errors, places))


class FieldKriging:
    """Predicts pooled GEV margins at ungauged places, by universal kriging of each draw.

    Draws are as rough as the true fields, which the smoothed estimates are not. So each field's
    covariance is fitted to draws. No place is moved by a gauge's own trend, or by a gauge that
    may be in another unit.
    """

    def __init__(
        self, inputs: MarginInputs, margins: PooledMargins, rng: np.random.Generator
    ) -> None:
        self._inputs, self._margins = inputs, margins
        gauges = inputs.located(inputs.data)
        is_usual = ~Sizes(inputs.data, gauges.covariates).is_odd
        self._gauges = gauges = gauges.take(is_usual)
        # Arrays go by field, site and draw.
        fields = margins.regional().fields
        self._fields = (fields if is_usual.all() else fields[:, is_usual]).T
        self._centres = self._fields.mean(axis=1, dtype=float)
        self._processes = [
            _robust_process(gauges, field[:, :_FITTED_DRAWS] - centre[:_FITTED_DRAWS])
            for field, centre in zip(self._fields, self._centres, strict=True)
        ]
        is_small = (n_sites := len(gauges.points)) <= _MOST_AT_ONCE
        cells = equal_cells(gauges.points, 1 if is_small else n_sites // _CELL_SITES)
        self._cell_centres = np.array([gauges.points[cell].mean(axis=0) for cell in cells])
        count = n_sites if is_small else _SITES_AROUND_A_CELL
        self._around = nearest(gauges.points, self._cell_centres, count)[1]
        # Drawn once, or a grid would show seams. Stratified, so that few draws give steady limits.
        shape = (len(self._fields), self._fields.shape[2] // 2)
        sizes = ndtri(0.5 + (np.arange(shape[1]) + 0.5) / shape[1] / 2)
        noise = rng.permuted(np.broadcast_to(sizes, shape), axis=1) * rng.choice([-1, 1], shape)
        self._noise = np.hstack([noise, -noise])

    def __call__(self, places: Dataset, covariates: np.ndarray) -> PooledMargins:
        """Draws of the margins at `places`, which have the (place, covariate) `covariates`.

        They include the kriging error. They are valid for each place alone, and are not joint.
        """
        targets = self._inputs.located(places, covariates)
        cell_of = nearest(self._cell_centres, targets.points, 1)[1][:, 0]
        found = np.empty((self._fields.shape[2], len(cell_of), len(self._fields)))
        for cell in np.unique(cell_of):
            near, inside = self._around[cell], cell_of == cell
            for index, process in enumerate(self._processes):
                values = self._fields[index, near] - self._centres[index]
                means, spread = _predict(
                    process, self._gauges.take(near), values, targets.take(inside)
                )
                draws = self._centres[index] + means + spread[:, None] * self._noise[index]
                found[:, inside, index] = draws.T
        return self._margins.with_fields(found)
