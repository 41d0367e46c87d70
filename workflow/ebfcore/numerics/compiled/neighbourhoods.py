"""Kriging's many small systems. Several are solved side by side, so that the loops vectorise.

A row of `pairs` indexes the correlations among one target and its neighbours, in the order of
`numpy.triu_indices`, with the target first.
"""

import numpy as np

from ebfcore.numerics.compiled.jit import compiled

_ABREAST = 32


@compiled
def solve_neighbourhoods(
    correlations: np.ndarray, pairs: np.ndarray, around: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each target's weights C^-1 c, its C^-1 `around`, and the variance that the weights leave."""
    n_targets, size = around.shape
    weights, solved = np.empty((n_targets, size)), np.empty((n_targets, size))
    variances = np.ones(n_targets)
    # The upper triangle of C, with c and `around` as two more columns.
    system = np.zeros((size, size + 2, _ABREAST))
    factors = np.empty(_ABREAST)
    for first in range(0, n_targets, _ABREAST):
        count = min(_ABREAST, n_targets - first)
        for own in range(count):
            place = size
            for row in range(size):
                system[row, row, own] = 1.0
                system[row, size, own] = correlations[pairs[first + own, row]]
                system[row, size + 1, own] = around[first + own, row]
                for column in range(row + 1, size):
                    system[row, column, own] = correlations[pairs[first + own, place]]
                    place += 1
        for pivot in range(size):
            for row in range(pivot + 1, size):
                for own in range(count):
                    factors[own] = system[pivot, row, own] / system[pivot, pivot, own]
                for column in range(row, size + 2):
                    target, source = system[row, column], system[pivot, column]
                    for own in range(count):
                        target[own] -= factors[own] * source[own]
        for column in range(size, size + 2):
            for pivot in range(size - 1, -1, -1):
                for own in range(count):
                    factors[own] = system[pivot, column, own] / system[pivot, pivot, own]
                    system[pivot, column, own] = factors[own]
                for row in range(pivot):
                    target, source = system[row, column], system[row, pivot]
                    for own in range(count):
                        target[own] -= factors[own] * source[own]
        for own in range(count):
            for row in range(size):
                weights[first + own, row] = weight = system[row, size, own]
                solved[first + own, row] = system[row, size + 1, own]
                variances[first + own] -= weight * correlations[pairs[first + own, row]]
    return weights, solved, variances


@compiled
def add_by_pair(a: np.ndarray, c: np.ndarray, pairs: np.ndarray, sums: np.ndarray) -> None:
    """Add a_i c_j + a_j c_i, from (target, member) arrays, to the sum of each pair i < j."""
    for target in range(len(a)):
        place = 0
        for i in range(a.shape[1]):
            for j in range(i + 1, a.shape[1]):
                sums[pairs[target, place]] += (
                    a[target, i] * c[target, j] + a[target, j] * c[target, i]
                )
                place += 1
