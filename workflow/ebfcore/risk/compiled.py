"""The loops of simulation that go site by site."""

import numpy as np

from ebfcore.numerics.compiled.jit import compiled


@compiled
def add_conditional_means(
    field: np.ndarray, order: np.ndarray, neighbours: np.ndarray, weights: np.ndarray
) -> None:
    """Turn independent (site, year) innovations into a correlated Gaussian `field`, in place.

    This is Vecchia's method. Sites are visited in `order`. Each gains the weighted sum of its
    neighbours' finished values. `neighbours` and `weights` are (site, neighbour).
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


@compiled
def interpolate(tables: np.ndarray, grid: np.ndarray, field: np.ndarray, found: np.ndarray) -> None:
    """Fill `found` with a function of each value of a (site, event) `field`, by interpolation.

    `tables` has a row for each site, or one for all, with the function on an even `grid`. It goes
    on straight beyond the ends.
    """
    start, last, per_step = grid[0], len(grid) - 2, 1 / (grid[1] - grid[0])
    for site in range(len(field)):
        table = tables[min(site, len(tables) - 1)]
        for event in range(field.shape[1]):
            position = (field[site, event] - start) * per_step
            below = min(max(int(position), 0), last)
            low = table[below]
            found[site, event] = low + (position - below) * (table[below + 1] - low)


@compiled
def first_in_cell(cells: np.ndarray, order: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """For each (site, event), the index of the first site that lies in the same one of `cells`.

    The sites in `order` are compared with their (site, neighbour) `neighbours`, which come before
    them. Any others are first themselves.
    """
    first = np.empty(cells.shape, np.int32)
    for site in range(len(cells)):
        first[site] = site
    for site in order:
        for slot in range(neighbours.shape[1] - 1, -1, -1):
            other = neighbours[site, slot]
            for event in range(cells.shape[1]):
                if cells[other, event] == cells[site, event]:
                    first[site, event] = first[other, event]
    return first
