"""Basis functions at places without data."""

from dataclasses import replace

import numpy as np

from ebfcore.dependence.basis import Basis

_NEIGHBOURS = 6


def extend_basis(basis: Basis, points: np.ndarray, known: np.ndarray) -> Basis:
    """A basis for all `points`, from one whose rows are the points marked `known`.

    Each new row is an inverse-square-distance average of its neighbours', so it stays
    non-negative and sums to one.
    """
    if known.all():
        return basis
    from scipy.spatial import KDTree

    ranks = np.arange(1, min(_NEIGHBOURS, known.sum()) + 1)
    apart, nearest = KDTree(points[known]).query(points[~known], ranks)
    weights = (apart + 1e-9 * apart.max() + 1e-100) ** -2
    values = np.empty((len(points), basis.n_functions))
    values[known] = basis.values
    values[~known] = np.einsum(
        "pn,pnl->pl", weights / weights.sum(axis=1, keepdims=True), basis.values[nearest]
    )
    return replace(basis, values=values)
