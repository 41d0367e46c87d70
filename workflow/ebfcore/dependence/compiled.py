"""Squared error between the model's extremal coefficients and a target, with its gradient.

For basis values `high >= low` of one function at two sites, and u = (low / high)^(1/alpha),
the function adds high (1 + u)^alpha to the coefficient. With p = (1 + u)^(alpha - 1) this
is high p + high p u, and the two terms are the derivatives in log high and log low. As u
lies in [0, 1], p is a short polynomial: the pair loop needs no power, log or division.

Sites are stored in blocks of `WIDTH`: arrays are (n_blocks, n_columns, WIDTH). The columns are the
functions, and may end with the sites' independent shares, which add to a coefficient as they are.
"""

import numpy as np

from ebfcore.numerics.compiled.jit import compiled, inlined
from ebfcore.numerics.compiled.lanes import (
    WIDTH,
    Lanes,
    exp2,
    load,
    log2,
    maximum,
    minimum,
    splat,
    store,
    total,
    where_less,
)
from ebfcore.numerics.distributions.max_stable import BASIS_FLOOR

POLYNOMIAL_DEGREE = 7
N_SCRATCH = 6
# Keeps u clear of denormal numbers, which are slow.
_RATIO_FLOOR = 1e-5


@compiled
def loss_of_basis(
    basis: np.ndarray,
    n_functions: int,
    pairs: np.ndarray,
    span: tuple[int, int, int],
    alpha: float,
    polynomial: np.ndarray,
    scratch: np.ndarray,
    share_penalty: float,
    gradient: np.ndarray,
) -> float:
    """The weighted squared error of a basis's extremal coefficients, summed over pairs j < i.

    Parameters
    ----------
    basis
        The values B, as (block, column, WIDTH).
    n_functions
        The number of its columns, or one less if the last has the independent shares.
    pairs
        For each i and each block with such a j, a row of target coefficients and a row of weights,
        which are zero for any other site.
    span
        The first i, the end of the i, and the end of the j.
    polynomial
        The coefficients, lowest first, of a polynomial for (1 + u)^(alpha - 1) on [0, 1].
    scratch
        `N_SCRATCH` work arrays in the shape of `basis`.
    share_penalty
        Each pair's squared error gains this, times 2 less its target, times its mean share.
    gradient
        Receives the gradient with respect to log B.
    """
    n_blocks, n_columns, _ = basis.shape
    root, inverse_root = scratch[0], scratch[1]
    site_share = scratch[2]
    other_share = scratch[3]
    site_gradient = scratch[4]
    # B^(1/alpha) underflows in single precision for small alpha; its fourth root does not.
    for row in range(n_blocks * n_columns):
        value = exp2(log2(load(basis, row)) * (0.25 / alpha))
        store(root, row, value)
        store(inverse_root, row, 1.0 / value)
        store(gradient, row, splat(0.0))
    c0, c1, c2, c3 = polynomial[0], polynomial[1], polynomial[2], polynomial[3]
    c4, c5, c6, c7 = polynomial[4], polynomial[5], polynomial[6], polynomial[7]

    loss = 0.0
    pair_row = 0
    for site in range(span[0], span[1]):
        site_block, lane = site // WIDTH, site % WIDTH
        site_loss = splat(0.0)
        for k in range(n_columns):
            store(site_gradient, k, splat(0.0))
        for block in range((min(site, span[2]) + WIDTH - 1) // WIDTH):
            first = block * n_columns
            residual = 0.0 - load(pairs, pair_row)
            for k in range(n_functions):
                at_site = basis[site_block, k, lane]
                other = load(basis, first + k)
                ratio = minimum(
                    root[site_block, k, lane] * load(inverse_root, first + k),
                    inverse_root[site_block, k, lane] * load(root, first + k),
                )
                ratio = maximum(ratio, _RATIO_FLOOR)
                u = (ratio * ratio) * (ratio * ratio)
                p = c0 + u * (c1 + u * (c2 + u * (c3 + u * (c4 + u * (c5 + u * (c6 + u * c7))))))
                high = maximum(at_site, other) * p
                low = high * u
                residual += high + low
                store(site_share, k, where_less(at_site, other, low, high))
                store(other_share, k, where_less(at_site, other, high, low))
            for k in range(n_functions, n_columns):
                store(site_share, k, splat(basis[site_block, k, lane]))
                store(other_share, k, load(basis, first + k))
                residual += load(site_share, k) + load(other_share, k)
            weighted = residual * load(pairs, pair_row + 1)
            site_loss += weighted * residual
            slope = weighted + weighted
            for k in range(n_columns):
                if k == n_functions:
                    dependence = 2.0 - load(pairs, pair_row)
                    cost = load(pairs, pair_row + 1) * dependence * (share_penalty / 2)
                    site_loss += cost * (load(site_share, k) + load(other_share, k))
                    slope += cost
                store(site_gradient, k, load(site_gradient, k) + slope * load(site_share, k))
                store(gradient, first + k, load(gradient, first + k) + slope * load(other_share, k))
            pair_row += 2
        loss += total(site_loss)
        for k in range(n_columns):
            gradient[site_block, k, lane] += total(load(site_gradient, k))
    return loss


@inlined
def _inverse_square_norm(roots: np.ndarray, first: int, n_columns: int) -> Lanes:
    """1 / sum_l roots_l^2 at each site of the block whose rows start at `first`."""
    square_norm = splat(0.0)
    for row in range(first, first + n_columns):
        square_norm += load(roots, row) * load(roots, row)
    return 1.0 / square_norm


@compiled
def loss_of_roots(
    roots: np.ndarray,
    n_functions: int,
    pairs: np.ndarray,
    span: tuple[int, int, int],
    alpha: float,
    polynomial: np.ndarray,
    scratch: np.ndarray,
    share_penalty: float,
    gradient: np.ndarray,
) -> float:
    """The weighted squared error of the coefficients of the basis B = roots^2 / sum roots^2.

    The roots need no constraints, and `gradient` receives the gradient with respect to them. The
    other arguments are those of `loss_of_basis`.
    """
    n_blocks, n_columns, _ = roots.shape
    basis = scratch[5]
    for first in range(0, n_blocks * n_columns, n_columns):
        scale = _inverse_square_norm(roots, first, n_columns)
        for row in range(first, first + n_columns):
            store(basis, row, load(roots, row) * load(roots, row) * scale + BASIS_FLOOR)
    loss = loss_of_basis(
        basis, n_functions, pairs, span, alpha, polynomial, scratch, share_penalty, gradient
    )
    for first in range(0, n_blocks * n_columns, n_columns):
        scale = 2.0 * _inverse_square_norm(roots, first, n_columns)
        mean_slope = splat(0.0)
        for row in range(first, first + n_columns):
            slope = load(gradient, row) / load(basis, row)
            mean_slope += slope * (load(basis, row) - BASIS_FLOOR)
            store(gradient, row, slope)
        for row in range(first, first + n_columns):
            store(gradient, row, scale * load(roots, row) * (load(gradient, row) - mean_slope))
    return loss
