"""A Gaussian field drawn site by site, each given some earlier neighbours (Vecchia's method)."""

import numpy as np

from ebfcore.numerics.compiled.jit import compiled


@compiled
def add_conditional_means(
    field: np.ndarray, order: np.ndarray, neighbours: np.ndarray, weights: np.ndarray
) -> None:
    """Turn independent (site, year) innovations into a correlated Gaussian `field`, in place.

    Sites are visited in `order`. Each gains the weighted sum of its neighbours' finished values.
    `neighbours` and `weights` are (site, neighbour).
    """
    total = np.empty(field.shape[1], dtype=field.dtype)
    for site in order:
        total[:] = 0
        for slot in range(neighbours.shape[1]):
            weight, other = weights[site, slot], field[neighbours[site, slot]]
            for year in range(len(total)):
                total[year] += weight * other[year]
        row = field[site]
        for year in range(len(total)):
            row[year] += total[year]
