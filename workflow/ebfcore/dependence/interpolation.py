"""Basis functions at places without data."""

from dataclasses import replace

import numpy as np

from ebfcore.dependence.basis import Basis

_NEIGHBOURS = 6


def interpolate(values: np.ndarray, points: np.ndarray, places: np.ndarray) -> np.ndarray:
    """From rows of `values` at `points` to rows at `places`, by inverse square distance."""
    from scipy.spatial import KDTree

    apart, nearest = KDTree(points).query(places, np.arange(1, min(_NEIGHBOURS, len(points)) + 1))
    weights = (apart + 1e-9 * apart.max() + 1e-100) ** -2
    return np.einsum("pn,pnl->pl", weights / weights.sum(axis=1, keepdims=True), values[nearest])


def extend_basis(basis: Basis, points: np.ndarray, known: np.ndarray) -> Basis:
    """A basis for all `points`, from one whose rows are the points marked `known`.

    Each new row is an average of its neighbours', so it stays non-negative and sums to one.
    """
    if known.all():
        return basis
    values = np.empty((len(points), basis.n_functions))
    values[known], values[~known] = (
        basis.values,
        interpolate(basis.values, points[known], points[~known]),
    )
    return replace(basis, values=values)
