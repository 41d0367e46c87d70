"""Basis functions at ungauged places."""

from dataclasses import replace

import numpy as np

from ebfcore.dependence.basis import Basis
from ebfcore.numerics.geometry import interpolate


def extend_basis(basis: Basis, points: np.ndarray, known: np.ndarray) -> Basis:
    """Interpolate a basis to all (site, axis) `points`, from its rows at those marked `known`.

    Each new row is an inverse-distance weighted mean of its neighbours', so it stays non-negative,
    and its independent share is the same mean of theirs.
    """
    if known.all():
        return basis
    values = np.empty((len(points), basis.n_functions))
    values[known] = basis.values
    values[~known] = interpolate(basis.values, points[known], points[~known])
    return replace(basis, values=values)
