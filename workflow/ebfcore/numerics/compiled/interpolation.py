"""A smooth function at very many points, from a short table."""

import numpy as np

from ebfcore.numerics.compiled.jit import compiled, inlined


@inlined
def cubic(table: np.ndarray, position: float) -> float:
    """At a fractional index. Within one node of an end, and beyond, it is linear."""
    inside = min(max(position, 1.0), len(table) - 3.0)
    node = int(inside)
    t = inside - node
    before, left, right, after = table[node - 1], table[node], table[node + 1], table[node + 2]
    bend = (2 - t) * (before - 2 * left + right) + (1 + t) * (left - 2 * right + after)
    return left + (position - node) * (right - left) - t * (1 - t) * bend * (1 / 6)


@compiled
def look_up(table: np.ndarray, positions: np.ndarray, upper_only: bool) -> np.ndarray:
    """For a matrix of positions; with `upper_only`, zero on and below the diagonal."""
    values = np.zeros(positions.shape)
    for row in range(len(positions)):
        for column in range(row + 1 if upper_only else 0, positions.shape[1]):
            values[row, column] = cubic(table, positions[row, column])
    return values
