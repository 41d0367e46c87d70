"""Margins at places without data."""

import numpy as np

from ebfcore.dataset import Dataset
from ebfcore.dependence.interpolation import interpolate
from ebfcore.mcmc.fields import FieldPrior
from ebfcore.posterior.gev.draws import Margins
from ebfcore.posterior.gev.results import PeriodMargins

_REACH_IN_SPACINGS = 4


def grid_around(data: Dataset, size: int) -> Dataset:
    """Square cells, `size` along the longer side, that lie among the sites and near one."""
    import shapely
    from scipy.spatial import KDTree

    low, span = data.coordinates.min(axis=0), np.ptp(data.coordinates, axis=0)
    step = span.max() / size
    lines = [
        start + step * np.arange(-1, length / step + 2)
        for start, length in zip(low, span, strict=True)
    ]
    cells = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2)
    hull = shapely.MultiPoint(data.coordinates).convex_hull.buffer(step)
    tree = KDTree(np.unique(data.coordinates, axis=0))
    reach = max(_REACH_IN_SPACINGS * np.quantile(tree.query(tree.data, 2)[0][:, 1], 0.9), step)
    keep = shapely.intersects_xy(hull, *cells.T) & (tree.query(cells)[0] <= reach)
    keep &= (np.abs(cells[:, 1]) <= 90) | (not data.geographic)
    return data.empty_places(np.arange(keep.sum()).astype(str), cells[keep])


def _stacked(margins: Margins) -> np.ndarray:
    return np.stack([margins.location, margins.log_scale], axis=1)


def margins_at(
    places: Dataset,
    covariates: np.ndarray,
    prior: FieldPrior,
    period: PeriodMargins,
    rng: np.random.Generator,
) -> Margins:
    """Each place's draws follow its own posterior, but places are not drawn jointly.

    The joint model's fields follow their prior between the sites. Their correction is interpolated.
    """
    fit, points = period.fit, places.euclidean_points()
    known = _stacked(fit.margins())
    correction = (_stacked(period.margins) - known).reshape(-1, known.shape[3]).T
    correction = interpolate(correction, period.inputs.data.euclidean_points(), points).T
    deviation = fit.deviation.reshape(*known.shape[:3], 1)
    fields = correction.reshape(*known.shape[:3], len(points))
    indices = np.abs(fit.range.reshape(-1, 1) - prior.ranges).argmin(axis=1)
    for index in np.unique(indices):
        weights, spread = prior.predictor(index, points, covariates)
        own = indices == index
        # One random number serves all places, so that maps show no Monte Carlo speckle.
        noise = deviation[own] * rng.standard_normal(deviation[own].shape) * spread
        fields[own] += np.tensordot(known[..., prior.sources][own], weights.T, axes=1) + noise
    return Margins(fields[:, 0], fields[:, 1], period.margins.shape)
