"""What the sweeps over the effects propose: at first, and after learning from their own draws."""

import numpy as np

from ebfcore.numerics.distributions import positive_stable
from ebfcore.posterior.compiled.moves import LEARNED, LOCAL, LONG, REDIVIDE, SHIFT
from ebfcore.posterior.compiled.sweeps import Proposals

_CYCLE = np.array([[LEARNED, REDIVIDE], [LOCAL, SHIFT], [LEARNED, SHIFT], [LONG, REDIVIDE]])
_BIN_LEVELS = np.linspace(0, 1, 17)
_PARTNER_LEVELS = (np.arange(64) + 0.5) / 64
_SITES_FOR_OVERLAP = 1000


def _partners(weights: np.ndarray, exposures: np.ndarray) -> np.ndarray:
    """Functions to exchange with, each listed the more often the more the two overlap."""
    weights = weights[:: 1 + len(weights) // _SITES_FOR_OVERLAP]
    shares = weights / exposures[:, None]
    profiles = np.sqrt(shares / shares.sum(axis=2, keepdims=True))
    profiles /= np.linalg.norm(profiles, axis=1, keepdims=True) + 1e-30
    overlap = (profiles.transpose(0, 2, 1) @ profiles + 1e-3) ** 8
    overlap[:, *np.diag_indices(weights.shape[1])] = 1e-300
    chances = np.cumsum(overlap / overlap.sum(axis=2, keepdims=True), axis=2)
    return (chances[:, :, None] < _PARTNER_LEVELS[:, None]).sum(axis=3)


def plain_proposals(weights: np.ndarray, exposures: np.ndarray, alpha: float) -> Proposals:
    """Those that need no learning, for (site, function) w and (time, function) S."""
    # From the width of the prior's peak, which is narrow near alpha = 1, to that of its tail.
    steps = np.log([(1 - alpha) / alpha, 1 + 2 * positive_stable.log_standard_deviation(alpha)])
    cycle, no_edges = np.where(_CYCLE == LEARNED, LOCAL, _CYCLE), np.zeros((*exposures.shape, 2))
    return Proposals(cycle, (steps[0], steps[1]), _partners(weights, exposures), no_edges)


def learned_proposals(proposals: Proposals, log_scaled: np.ndarray) -> Proposals:
    """With a histogram of each function's (time, draw, function) values of log a."""
    chosen = np.round(_BIN_LEVELS * (log_scaled.shape[1] - 1)).astype(int)
    edges = np.sort(log_scaled.transpose(0, 2, 1))[..., chosen]
    # Rejections repeat a draw; no bin may be empty.
    spread = 0.02 * (edges[..., 12:13] - edges[..., 4:5]) + 1e-6
    edges = np.ascontiguousarray(edges + spread * (_BIN_LEVELS - 0.5))
    return proposals._replace(cycle=_CYCLE, edges=edges)
