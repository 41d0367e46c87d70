"""How long chains run."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ChainSettings:
    """Each chain makes `burn_in` sweeps, then `draws * thin` more and keeps every `thin`-th."""

    chains: int
    burn_in: int
    draws: int
    thin: int
