"""Special functions and table look-up for compiled code, which cannot call SciPy."""

import math

import numpy as np

from ebfcore.numerics.compiled.jit import compiled, inlined

ROOT_HALF = math.sqrt(0.5)
_ROOT_2PI = math.sqrt(2 * math.pi)


@inlined
def cubic(table: np.ndarray, position: float) -> float:
    """Interpolate equally spaced values at a fractional index, by the cubic through four nodes.

    Within one node of either end of the table, and beyond it, the result is linear.
    """
    inside = min(max(position, 1.0), len(table) - 3.0)
    node = int(inside)
    t = inside - node
    before, left, right, after = table[node - 1], table[node], table[node + 1], table[node + 2]
    bend = (2 - t) * (before - 2 * left + right) + (1 + t) * (left - 2 * right + after)
    return left + (position - node) * (right - left) - t * (1 - t) * bend * (1 / 6)


@compiled
def look_up(table: np.ndarray, positions: np.ndarray, upper_only: bool) -> np.ndarray:
    """Interpolate `table` by `cubic` at a matrix of fractional indices.

    With `upper_only`, the result is zero on and below the diagonal.
    """
    values = np.zeros(positions.shape)
    for row in range(len(positions)):
        for column in range(row + 1 if upper_only else 0, positions.shape[1]):
            values[row, column] = cubic(table, positions[row, column])
    return values


@compiled
def normal_score(below: float, above: float) -> float:
    """The standard normal quantile with the probabilities `below` and `above` on either side.

    They sum to one. Only the smaller is used, so that both tails keep their precision.
    """
    tail = max(min(below, above), 1e-290)
    x = math.sqrt(-2 * math.log(tail))
    # Abramowitz and Stegun's 26.2.22, and then Halley's method.
    x -= (2.30753 + 0.27061 * x) / (1 + x * (0.99229 + 0.04481 * x))
    for _ in range(2):
        step = (math.erfc(x * ROOT_HALF) / 2 - tail) * _ROOT_2PI * math.exp(x * x / 2)
        x += step / (1 - x * step / 2)
    return x if above < below else -x


@compiled
def gamma_tails(shape: float, x: float) -> tuple[float, float]:
    """P(X < x) and P(X > x) for a gamma X of unit rate: the regularised incomplete gammas."""
    front = math.exp(shape * math.log(x) - x - math.lgamma(shape))
    if x < shape + 4:
        term = total = 1 / shape
        count = 0
        while term > 1e-14 * total:
            count += 1
            term *= x / (shape + count)
            total += term
        return front * total, 1 - front * total
    # Legendre's continued fraction, from the inside.
    rest = 0.0
    for depth in range(24, 0, -1):
        rest = depth * (depth - shape) / (x + 2 * depth + 1 - shape - rest)
    above = front / (x + 1 - shape - rest)
    return 1 - above, above


@compiled
def normal_above(bound: float, rng: np.random.Generator) -> float:
    """Draw a standard normal variable that is truncated to lie above `bound`.

    A positive bound takes Robert's (1995) rejection sampler, with exponential proposals.
    """
    while not bound > 0:
        x = rng.standard_normal()
        if not x < bound:
            return x
    rate = (bound + math.sqrt(bound * bound + 4)) / 2
    while True:
        x = bound + rng.standard_exponential() / rate
        if not (x - rate) ** 2 > 2 * rng.standard_exponential():
            return x
