"""Coordinates for spatial fields in which their spread can move freely.

A field's rough modes are set by its prior and shrink with the spread s; its smooth modes are set by
the data and do not. Sampled as they stand, the rough ones would hold s in place. So each mode is
measured from its mean and in units of its standard deviation given s, both taken from a normal
approximation to the likelihood. The approximation affects speed only.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from ebfcore.numerics.compiled import lanes
from ebfcore.numerics.compiled.products import times_matrix, times_transpose
from ebfcore.numerics.mcmc.fields import FieldPrior

_LEAST_INFORMATION = 1e-3


class Located(NamedTuple):
    """(field, coefficient) values at one position, with the modes' standard deviations there."""

    coefficients: np.ndarray
    deviations: np.ndarray
    position: np.ndarray


def _modes(prior: FieldPrior, range_index: int, by_site: np.ndarray) -> tuple[np.ndarray, ...]:
    """Stiffness, modes and dual modes. The likelihood's information in these modes is one."""
    penalty = prior.penalty(range_index).matrix.astype(float)
    by_site = np.maximum(by_site, _LEAST_INFORMATION * np.quantile(by_site, 0.8) + 1e-9)
    if prior.design is None:
        root = np.sqrt(by_site)[:, None]
        values, vectors = np.linalg.eigh(penalty / root / root.T)
        return values, vectors / root, vectors * root
    gram = prior.design.T * by_site @ prior.design
    gram += 1e-6 * gram.diagonal().mean() * np.eye(len(gram))
    values, vectors = linalg.eigh(penalty, gram)
    return values, vectors, gram @ vectors


class FieldCoordinates:
    """Fields k and k + 2, a parameter and its trend, share their modes up to a factor."""

    def __init__(
        self,
        prior: FieldPrior,
        range_index: int,
        information: np.ndarray,
        coefficients: np.ndarray,
        slopes: np.ndarray,
    ) -> None:
        """From the likelihood's (field, site) `information`, and its `slopes` at `coefficients`."""
        found = [_modes(prior, range_index, by_site) for by_site in information[:2]]
        stiffness, modes, self._duals = (np.array(part) for part in zip(*found, strict=True))
        stiffness[:, : prior.regressors.shape[1]] = 0
        self._packed = [lanes.pack(matrix) for matrix in modes]
        self._pair = np.arange(len(information)) % 2
        totals = information.sum(axis=1, keepdims=True) + 1e-9
        self._factor = np.sqrt(totals[self._pair] / totals)
        self._stiffness = np.maximum(stiffness, 0)[self._pair] * self._factor**2
        self._estimate = self._in_modes(coefficients) + self._by_mode(slopes)

    def modes(self) -> np.ndarray:
        """As a (field, coefficient, mode) array."""
        size = self._stiffness.shape[1]
        both = np.array(self._packed).reshape(2, size, -1)[..., :size]
        return both[self._pair] * self._factor[..., None].astype(np.float32)

    def _in_modes(self, coefficients: np.ndarray) -> np.ndarray:
        rows = [own @ self._duals[k] for own, k in zip(coefficients, self._pair, strict=True)]
        return np.array(rows) / self._factor

    def _by_mode(self, slopes: np.ndarray) -> np.ndarray:
        out = np.empty(slopes.shape)
        for k, packed in enumerate(self._packed):
            times_matrix(slopes[k::2], packed, out[k::2])
        return out * self._factor

    def deviations(self, log_spread: np.ndarray) -> np.ndarray:
        return 1 / np.sqrt(1 + self._stiffness * np.exp(-2 * log_spread)[:, None])

    def position_of(self, coefficients: np.ndarray, log_spread: np.ndarray) -> np.ndarray:
        deviations = self.deviations(log_spread)
        return self._in_modes(coefficients) / deviations - deviations * self._estimate

    def locate(self, position: np.ndarray, log_spread: np.ndarray) -> Located:
        deviations, coefficients = self.deviations(log_spread), np.empty(position.shape)
        in_modes = self._factor * deviations * (deviations * self._estimate + position)
        for k, packed in enumerate(self._packed):
            times_transpose(in_modes[k::2], packed, coefficients[k::2])
        return Located(coefficients, deviations, position)

    def pull_back(
        self, located: Located, slopes: np.ndarray
    ) -> tuple[float, np.ndarray, np.ndarray]:
        """The log Jacobian, and slopes by position and by log spread, from those by coefficient."""
        _, deviations, position = located
        by_position = deviations * self._by_mode(slopes)
        moved = 1 + by_position * (2 * deviations * self._estimate + position)
        by_spread = ((1 - deviations**2) * moved).sum(axis=1)
        return float(np.log(deviations).sum()), by_position, by_spread
