"""A Gaussian field drawn site by site, each given some earlier neighbours (Vecchia's method)."""

import numpy as np

from ebfcore.numerics.compiled.jit import compiled


@compiled
def condition_in_turn(
    field: np.ndarray, order: np.ndarray, neighbours: np.ndarray, weights: np.ndarray
) -> None:
    """To each site's row of (site, year) innovations, add its weighted neighbours' values."""
    total = np.empty(field.shape[1], dtype=field.dtype)
    for site in order:
        total[:] = 0
        for slot in range(neighbours.shape[1]):
            weight, other = weights[site, slot], field[neighbours[site, slot]]
            for year in range(len(total)):
                total[year] += weight * other[year]
        own = field[site]
        for year in range(len(total)):
            own[year] += total[year]
