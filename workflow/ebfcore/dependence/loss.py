"""The least-squares objective of a basis: equation (8) of the paper, as a weighted mean."""

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from ebfcore.distributions.positive_stable import check_alpha
from ebfcore.kernels import lanes, pair_loss


def to_blocks(matrix: np.ndarray) -> np.ndarray:
    """Lay a (site, function) matrix out as the kernel wants it."""
    packed = lanes.pack(matrix.T, fill=1.0).transpose(1, 0, 2)
    blocks = lanes.zeros(*packed.shape[:2])
    blocks[:] = packed
    return blocks


def from_blocks(blocks: np.ndarray, n_sites: int) -> np.ndarray:
    return blocks.transpose(0, 2, 1).reshape(-1, blocks.shape[1])[:n_sites].astype(float)


class PairLoss:
    """Distance from a target matrix of extremal coefficients, for bases of one size."""

    def __init__(
        self, target: np.ndarray, weights: np.ndarray, alpha: float, n_functions: int
    ) -> None:
        check_alpha(alpha)
        self.n_sites = len(target)
        lower_weights = np.tril(weights, -1)
        # A mean weight of one keeps single-precision gradients far from underflow.
        self.n_pairs = self.n_sites * (self.n_sites - 1) / 2
        packed_weights = lanes.pack(lower_weights * (self.n_pairs / lower_weights.sum()))
        n_blocks = packed_weights.shape[1]
        needed = np.arange(n_blocks) * lanes.WIDTH < np.arange(self.n_sites)[:, None]
        pairs = lanes.zeros(needed.sum(), 2)
        pairs[:, 0] = lanes.pack(np.where(lower_weights > 0, target, 0.0))[needed]
        pairs[:, 1] = packed_weights[needed]
        power = Chebyshev.interpolate(
            lambda u: (1 + u) ** (alpha - 1), pair_loss.POLYNOMIAL_DEGREE, domain=[0, 1]
        )
        polynomial = power.convert(kind=Polynomial).coef.astype(np.float32)
        scratch = lanes.zeros(pair_loss.N_SCRATCH, n_blocks, n_functions)
        self._shape = (self.n_sites, n_functions)
        self._arguments = (pairs, self.n_sites, float(alpha), polynomial, scratch)

    def of_roots(self, roots: np.ndarray, gradient: np.ndarray) -> float:
        """Summed error at B = roots^2 / sum roots^2; fills `gradient`. Both are in blocks."""
        return pair_loss.loss_of_roots(roots, *self._arguments, gradient)

    def mean_squared_error(self, basis: np.ndarray) -> float:
        if basis.shape != self._shape:
            raise ValueError(f"Expected a basis of shape {self._shape}, got {basis.shape}.")
        roots = to_blocks(np.sqrt(np.maximum(basis, 1e-20)))
        return self.of_roots(roots, np.empty_like(roots)) / self.n_pairs
