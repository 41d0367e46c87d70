"""Basis functions at places without data."""

from dataclasses import replace

import numpy as np

from ebfcore.dependence.basis import Basis
from ebfcore.numerics.geometry import interpolate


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
