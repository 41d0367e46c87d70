"""Pooled margins at places without data."""

from dataclasses import replace

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.levels.draws import FittedMargins, Margins
from ebfcore.levels.inputs import MarginInputs
from ebfcore.levels.pooled.likelihood import SHAPE_LIMITS
from ebfcore.levels.pooled.link import Link, split
from ebfcore.numerics.kriging import N_NEIGHBOURS, fit_correlation, krige

_FITTED_VALUES = 300


class FieldKriging:
    """Each draw of each field is a regression on the covariates, plus a residual that is kriged.

    Draws are as rough as the true fields, which the smoothed estimates are not. So the correlations
    are fitted to draws.
    """

    def __init__(
        self, inputs: MarginInputs, fitted: FittedMargins, rng: np.random.Generator
    ) -> None:
        data = inputs.data
        self._link, self._points = Link.of(data.values), data.euclidean_points()
        covariates = inputs.covariates.of_sites(data)
        self._centre = covariates.mean(axis=0)
        self._sets = [(own, *self._regressed(own, covariates)) for own in fitted]
        some = self._sets[-1][2][:, : -(-_FITTED_VALUES // len(data.site))].astype(float)
        self._correlations = [
            fit_correlation(field[None] / (field.std() + 1e-30), [self._points], rng)
            for field in some
        ]
        # Drawn once, or a grid would show seams between the batches of its places.
        self._noise = [
            rng.standard_normal((len(own), own.shape[1] // 2)) for _, _, own, _ in self._sets
        ]

    def _design(self, covariates: np.ndarray) -> np.ndarray:
        return np.insert(covariates - self._centre, 0, 1, axis=1).T

    def _regressed(
        self, margins: Margins, covariates: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """(field, draw, ...) coefficients and residuals, and each field's standard deviation."""
        design = self._design(covariates)
        inverse, parts = np.linalg.pinv(design), (margins.location, margins.log_scale)
        residuals = np.concatenate([*parts, margins.shape[:, None]], axis=1).swapaxes(0, 1)
        coefficients = np.empty((*residuals.shape[:2], len(design)))
        for index, draw in enumerate(residuals.swapaxes(0, 1)):
            fields = self._link.fields(draw.T.astype(float)).T
            coefficients[:, index] = fields @ inverse
            draw[:] = fields - coefficients[:, index] @ design
        # A regression's own error matters where the sites are few.
        widening = (design.shape[1] + len(design)) / (design.shape[1] - len(design))
        return coefficients, residuals, np.array([own.std() for own in residuals]) * widening**0.5

    def __call__(self, places: Dataset, covariates: np.ndarray) -> FittedMargins:
        """Draws at each of `places`, on its own. They are not joint."""
        from scipy.spatial import KDTree

        others = places.euclidean_points()
        count = min(N_NEIGHBOURS, len(self._points))
        near = np.unique(KDTree(self._points).query(others, count)[1])
        points, targets = (
            np.vstack([self._points[near], others]),
            len(near) + np.arange(len(others)),
        )
        found = []
        for (margins, coefficients, residuals, deviations), normal in zip(
            self._sets, self._noise, strict=True
        ):
            fields = coefficients @ self._design(covariates)
            for index, correlation in enumerate(self._correlations):
                known = np.pad(
                    residuals[index][:, near], [(0, 0), (0, len(others))], constant_values=np.nan
                )
                means, spread = krige(correlation, known, [points], targets)
                noise = normal[index] * deviations[index]
                fields[index] += (means + spread * np.r_[noise, -noise]).T
            location, log_scale, shape = split(self._link.parameters(np.moveaxis(fields, 0, -1)))
            shape = shape.clip(*SHAPE_LIMITS)
            found.append(
                replace(margins, location=location.mT, log_scale=log_scale.mT, shape=shape)
            )
        return FittedMargins(*found)
