"""The least-squares objective of a basis: equation (8) of the paper, as a weighted mean.

The optimiser works on rows that sum to one. So here a basis with independent shares has those as a
last column, after its `n_functions` functions. With a `share_penalty`, each pair's squared error
gains that, times its dependence (2 less its target), times the mean of its two shares.
"""

from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from ebfcore.dependence.coefficients import LandmarkCoefficients
from ebfcore.dependence.compiled import N_SCRATCH, POLYNOMIAL_DEGREE, loss_of_roots
from ebfcore.numerics.compiled import lanes
from ebfcore.numerics.distributions.max_stable import independent_shares
from ebfcore.numerics.distributions.positive_stable import check_alpha
from ebfcore.runtime.parallel import in_parallel

_PAIRS_PER_PART = 600_000


def with_shares(basis: np.ndarray, has_shares: bool) -> np.ndarray:
    """A (site, function) basis with its independent shares as a last column, if it `has_shares`."""
    return np.c_[basis, independent_shares(basis)] if has_shares else basis


def to_blocks(matrix: np.ndarray) -> np.ndarray:
    """Lay a (site, function) matrix out for the compiled loss, as (block, function, WIDTH).

    The result is in single precision, and ones pad the last block of sites.
    """
    packed = lanes.pack(matrix.T, fill=1.0).transpose(1, 0, 2)
    blocks = lanes.zeros(*packed.shape[:2])
    blocks[:] = packed
    return blocks


def from_blocks(blocks: np.ndarray, n_sites: int) -> np.ndarray:
    """The (site, function) matrix that `to_blocks` laid out."""
    return blocks.transpose(0, 2, 1).reshape(-1, blocks.shape[1])[:n_sites].astype(float)


def to_roots(basis: np.ndarray) -> np.ndarray:
    """A (site, function) basis as the optimiser's free parameters: its square roots, in blocks."""
    return to_blocks(np.sqrt(np.maximum(basis, 1e-20)))


def from_roots(roots: np.ndarray, n_sites: int) -> np.ndarray:
    """The (site, function) basis of the optimiser's roots, with rows that sum to one."""
    squares = from_blocks(roots, n_sites) ** 2
    return squares / squares.sum(axis=1, keepdims=True)


@lru_cache(maxsize=4)
def _polynomial(alpha: float) -> np.ndarray:
    """Coefficients, lowest first, of the Chebyshev interpolant of (1 + u)^(alpha - 1) on [0, 1]."""
    check_alpha(alpha)
    power = Chebyshev.interpolate(
        lambda u: (1 + u) ** (alpha - 1), POLYNOMIAL_DEGREE, domain=[0, 1]
    )
    return power.convert(kind=Polynomial).coef.astype(np.float32)


class _PartialLoss:
    """The part of the loss from some consecutive sites, each paired with the sites before it.

    `target` and `weights` have a row for each site from index `first` on, and a column for each
    site from zero on. `like` is any array in the shape of the roots.
    """

    def __init__(
        self,
        target: np.ndarray,
        weights: np.ndarray,
        first: int,
        alpha: float,
        n_functions: int,
        like: np.ndarray,
    ) -> None:
        weights = lanes.pack(np.tril(weights, first - 1))
        sites = first + np.arange(len(target))
        needed = np.arange(weights.shape[1]) * lanes.WIDTH < sites[:, None]
        pairs = lanes.zeros(needed.sum(), 2)
        pairs[:, 0] = np.where(weights > 0, lanes.pack(target), 0)[needed]
        pairs[:, 1] = weights[needed]
        scratch = lanes.zeros(N_SCRATCH, *like.shape[:2])
        self.gradient = lanes.zeros(*like.shape[:2])
        span = (first, first + len(target), target.shape[1])
        self._arguments = (n_functions, pairs, span, float(alpha), _polynomial(alpha), scratch)

    def __call__(self, roots: np.ndarray, share_penalty: float) -> float:
        """The part's weighted sum of squared errors at `roots`. It also fills `self.gradient`."""
        return loss_of_roots(roots, *self._arguments, share_penalty, self.gradient)


class PairLoss:
    """The weighted squared error of a basis's extremal coefficients, over all pairs of sites.

    `target` and `weights` are symmetric (site, site) matrices. The weights are scaled to a mean of
    one. Every basis must have `n_functions` functions and, with `has_shares`, one more column.
    """

    def __init__(
        self,
        target: np.ndarray,
        weights: np.ndarray,
        alpha: float,
        n_functions: int,
        has_shares: bool = False,
    ) -> None:
        self.n_sites = len(target)
        self._shape = (len(target), n_functions + has_shares)
        self.n_pairs = self.n_sites * (self.n_sites - 1) / 2
        # A mean weight of one keeps single-precision gradients far from underflow.
        scale = self.n_pairs / np.tril(weights, -1).sum()
        like = to_blocks(np.ones(self._shape))
        n_parts = 2 * round(self.n_pairs / (2 * _PAIRS_PER_PART)) or 1
        cuts = np.round(self.n_sites * np.linspace(0, 1, n_parts + 1) ** 0.5).astype(int).tolist()
        model = (alpha, n_functions, like)
        self._parts = [
            _PartialLoss(target[first:end, :end], scale * weights[first:end, :end], first, *model)
            for first, end in pairwise(cuts)
        ]

    def of_roots(
        self, roots: np.ndarray, gradient: np.ndarray, share_penalty: float = 0.0
    ) -> float:
        """The summed error at B = roots^2 / sum roots^2. Fills `gradient`; both are in blocks."""
        errors = in_parallel(lambda part: part(roots, share_penalty), self._parts)
        gradient[:] = self._parts[0].gradient
        for part in self._parts[1:]:
            gradient += part.gradient
        return sum(errors)

    def mean_squared_error(self, basis: np.ndarray) -> float:
        """The weighted mean squared error of a (site, function) basis's extremal coefficients."""
        if basis.shape != self._shape:
            raise ValueError(f"Expected a basis of shape {self._shape}, got {basis.shape}.")
        roots = to_roots(basis)
        return self.of_roots(roots, np.empty_like(roots)) / self.n_pairs


class LandmarkLoss:
    """The weighted squared error of a `block` of sites' extremal coefficients with the landmarks.

    Their (landmark, function) basis values `at_landmarks` are fixed.
    """

    def __init__(
        self, coefficients: LandmarkCoefficients, block: slice, at_landmarks: np.ndarray
    ) -> None:
        target = coefficients.to_landmarks[block]
        # The model gives a site and itself the coefficient of two sites at one place.
        is_other = np.r_[block][:, None] != coefficients.landmarks
        weights = coefficients.support_to_landmarks[block] * is_other
        self.total_weight = float(weights.sum(dtype=float))
        fixed = to_roots(with_shares(at_landmarks, coefficients.regularised))
        self._roots = lanes.zeros(len(fixed) + -(-len(target) // lanes.WIDTH), fixed.shape[1])
        self._roots[: len(fixed)] = fixed
        self._free_blocks = slice(len(fixed), None)
        first, size = len(fixed) * lanes.WIDTH, at_landmarks.shape[1]
        self._rows = _PartialLoss(target, weights, first, coefficients.alpha, size, self._roots)

    def of_roots(
        self, roots: np.ndarray, gradient: np.ndarray, share_penalty: float = 0.0
    ) -> float:
        """The summed error at B = roots^2 / sum roots^2. Fills `gradient`; both are in blocks."""
        self._roots[self._free_blocks] = roots
        error = self._rows(self._roots, share_penalty)
        gradient[:] = self._rows.gradient[self._free_blocks]
        return error
