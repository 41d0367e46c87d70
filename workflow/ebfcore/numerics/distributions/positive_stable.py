"""The positive stable distribution, whose Laplace transform is exp(-s^alpha).

Everything is on the log scale, where small alpha cannot overflow. With k = alpha / (1 - alpha),
V = k log A equals log c(pi U) plus a standard Gumbel variable, for a uniform U and the
function c of the paper's appendix A.1.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ebfcore.errors import InputError

ALPHA_RANGE = (0.05, 0.99)
_TABLE_STEP = 0.05
_SERIES_TERMS = 60


def check_alpha(alpha: float) -> None:
    """Raise InputError unless alpha lies within `ALPHA_RANGE`."""
    if not ALPHA_RANGE[0] <= alpha <= ALPHA_RANGE[1]:
        raise InputError(f"alpha must lie from {ALPHA_RANGE[0]} to {ALPHA_RANGE[1]}, not {alpha}.")


def _log_c(angle: np.ndarray, alpha: float) -> np.ndarray:
    """The log of Zolotarev's function c (paper, appendix A.1), at angles from 0 to pi."""
    ratio = (alpha * np.log(np.sin(alpha * angle)) - np.log(np.sin(angle))) / (1 - alpha)
    return ratio + np.log(np.sin((1 - alpha) * angle))


def kanter_parts(shape: tuple[int, ...], rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """The random numbers of Kanter's representation, which serve any alpha.

    They are uniform angles from 0 to pi, the logs of their sines, and standard Gumbel values.
    """
    angle = np.pi * (1 - rng.random(shape))
    return angle, np.log(np.sin(angle)), rng.gumbel(size=shape)


def log_from_parts(
    alpha: float, angle: np.ndarray, log_sine: np.ndarray, gumbel: np.ndarray
) -> np.ndarray:
    """log A for a positive stable A of index alpha, from `kanter_parts` and in their precision."""
    rest = (np.log(np.sin((1 - alpha) * angle)) + gumbel) * (1 - alpha) - log_sine
    return np.asarray(np.log(np.sin(alpha * angle)) + rest / alpha)


def sample_log(alpha: float, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    """Exact draws of log A for a positive stable A of index alpha, by Kanter's representation."""
    return log_from_parts(alpha, *kanter_parts(shape, rng))


def log_standard_deviation(alpha: float) -> float:
    """The standard deviation of log A, for a positive stable A of index alpha."""
    return math.pi * math.sqrt((alpha**-2 - 1) / 6)


class DensityTable(NamedTuple):
    """The log density of log A, as `remainder(v) - cliff * exp(-v)` at v = power * log A.

    The second term is the double-exponential left tail. What remains is smooth, and linear towards
    both ends, so it interpolates and extrapolates well. `remainder` is tabulated at v = `first`,
    `first + step` and so on.
    """

    power: float
    cliff: float
    first: float
    step: float
    remainder: np.ndarray


def _remainder_by_quadrature(v: np.ndarray, alpha: float, cliff: float) -> np.ndarray:
    """`DensityTable.remainder` at the points `v`, by quadrature of Zolotarev's integral."""
    # With U = tanh(s) the integrand is even and decays fast: the midpoint rule is then
    # exact to rounding once the step resolves its peak.
    step = min(0.003, 0.15 * (1 - alpha))
    s = np.arange(step / 2, 7.0, step)
    log_c = _log_c(np.pi * np.tanh(s), alpha)
    keep = log_c < v.max() + 6
    s, log_c = s[keep], log_c[keep]
    c = np.exp(log_c)
    # Far below this, exp is slow and adds nothing.
    exponent = np.maximum(np.outer(-np.exp(-v), c - cliff), -200)
    return np.log(np.exp(exponent) @ (c * step / np.cosh(s) ** 2) * alpha / (1 - alpha)) - v


def _log_density_by_series(log_a: np.ndarray, alpha: float) -> np.ndarray:
    """The log density of log A in the right tail, from its power series in A^-alpha."""
    terms = [
        (-1) ** (n + 1)
        * math.gamma(n * alpha + 1)
        / math.factorial(n)
        * math.sin(n * np.pi * alpha)
        for n in range(_SERIES_TERMS, 0, -1)
    ]
    return np.log(np.polyval(terms, np.exp(-alpha * log_a)) / np.pi) - alpha * log_a


@lru_cache(maxsize=8)
def density_table(alpha: float) -> DensityTable:
    """Tabulate the log density of log A, for a positive stable A of index alpha."""
    check_alpha(alpha)
    power = alpha / (1 - alpha)
    cliff = (1 - alpha) * alpha**power
    # From a log density near -10,000 to where the tail is a pure power law.
    v = np.arange(math.log(cliff / 1e4), 20 / (1 - alpha), _TABLE_STEP)
    in_tail = alpha * v / power > math.log(2)
    body = _remainder_by_quadrature(v[~in_tail], alpha, cliff)
    tail = _log_density_by_series(v[in_tail] / power, alpha) + cliff * np.exp(-v[in_tail])
    return DensityTable(power, cliff, float(v[0]), _TABLE_STEP, np.concatenate([body, tail]))
