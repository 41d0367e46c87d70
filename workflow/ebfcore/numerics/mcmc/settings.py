"""How long chains run."""

from dataclasses import dataclass, replace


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

    def halved(self) -> "ChainSettings":
        """Half the chains, burn-in and draws, for the many fits of a cross-validation."""
        return replace(
            self, chains=max(self.chains // 2, 2), burn_in=self.burn_in // 2, draws=self.draws // 2
        )
