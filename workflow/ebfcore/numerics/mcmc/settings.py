"""How long chains run."""

from dataclasses import dataclass, replace

from ebfcore.settings.chains import Chains

_ENOUGH_DRAWS = 125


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

    @classmethod
    def of(cls, given: Chains) -> "ChainSettings":
        """The lengths that a block `mcmc` of the config asks for."""
        return cls(given.chains, given.burn_in, given.draws, given.thin, given.max_doublings)

    def for_scoring(self) -> "ChainSettings":
        """Shorter chains with a quarter of the draws, for effects that are only scored.

        They start with half the sweeps, and may double twice more: once to reach the same length,
        and once because R-hat is noisier in fewer draws. Chains that would keep too few draws for a
        reliable R-hat stay as they are.
        """
        if self.draws < 4 * _ENOUGH_DRAWS:
            return self
        lengths = 3 * self.burn_in // 4, self.draws // 4, 2 * self.thin, self.max_doublings + 2
        return ChainSettings(self.chains, *lengths)

    def halved(self) -> "ChainSettings":
        """Half the chains, burn-in and draws, for the many fits of a cross-validation."""
        return replace(
            self, chains=max(self.chains // 2, 2), burn_in=self.burn_in // 2, draws=self.draws // 2
        )
