"""The linear system of a penalised fit: each site's information, plus the fields' penalties."""

import itertools

import numpy as np
from scipy import linalg

from ebfcore.levels.pooled.modes import Modes


def scale_modes(modes: Modes, factors: np.ndarray, values: np.ndarray) -> np.ndarray:
    """(site, field, column) values, with each mode and the local detail times its factor.

    `factors` is (mode, field), with a last row for the detail.
    """
    coefficients = np.tensordot(modes.patterns.T, values, 1)
    coefficients *= (factors[:-1] - factors[-1])[..., None]
    return values * factors[-1][:, None] + np.tensordot(modes.patterns, coefficients, 1)


class PenalisedSystem:
    """It is block diagonal but for the modes, so its cost grows in step with the sites."""

    def __init__(self, modes: Modes, information: np.ndarray, precision: np.ndarray) -> None:
        self._patterns, self._excess = modes.patterns, precision[:-1] - precision[-1]
        self._local = np.linalg.inv(information + np.diag(precision[-1]))
        n_modes, n_fields = self._excess.shape
        coupling = np.empty((n_modes, n_fields, n_modes, n_fields))
        for a, b in itertools.combinations_with_replacement(range(n_fields), 2):
            block = (self._patterns.T * self._local[:, a, b]) @ self._patterns
            coupling[:, a, :, b] = coupling[:, b, :, a] = block
        matrix = self._excess.reshape(-1, 1) * coupling.reshape(self._excess.size, -1)
        self._factor = linalg.lu_factor(matrix + np.eye(len(matrix)))

    def solve(self, right: np.ndarray) -> np.ndarray:
        """The solution for a (site, field, column) right side, by Woodbury's rule."""
        local = self._local @ right
        pull = self._excess[..., None] * np.tensordot(self._patterns.T, local, 1)
        pull = linalg.lu_solve(self._factor, pull.reshape(self._excess.size, -1)).reshape(
            pull.shape
        )
        return local - self._local @ np.tensordot(self._patterns, pull, 1)
