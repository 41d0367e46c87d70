"""How long chains run."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ChainSettings:
    """Each chain makes `burn_in` sweeps, then `draws * thin` more and keeps every `thin`-th.

    Chains that have not converged by then double in length, up to `max_doublings` times.
    """

    chains: int
    burn_in: int
    draws: int
    thin: int
    max_doublings: int = 0
