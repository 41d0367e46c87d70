"""Settings for the length of MCMC chains."""

from typing import Annotated

from pydantic import Field

from ebfcore.settings.base import Count, Settings, defaults_by_model

_Doublings = Annotated[int, Field(ge=0, le=10)]


class Chains(Settings):
    """The block `mcmc`."""

    chains: Annotated[int, Field(ge=2), defaults_by_model(smith=4)] = 2
    """Independent chains."""

    burn_in: Annotated[
        int, Field(ge=100), defaults_by_model(smith=100, skew_t=1000, binary=1000)
    ] = 200
    """Sweeps in which proposals are learned. They are discarded."""

    draws: Annotated[int, Field(ge=50), defaults_by_model(smith=400, skew_t=250)] = 500
    """Draws kept from each chain. From 500 on, EBF folds keep a quarter, from shorter chains."""

    thin: Annotated[Count, defaults_by_model(smith=2, skew_t=8, binary=6)] = 1
    """Sweeps for each draw kept."""

    max_doublings: Annotated[_Doublings, defaults_by_model(smith=2, skew_t=1, binary=2)] = 6
    """How often chains may double in length while they have not converged."""

    @property
    def iterations(self) -> int:
        """The length of a chain before any doubling, with its burn-in."""
        return self.burn_in + self.draws * self.thin


class GevChains(Chains):
    """The block `gev.mcmc`."""

    chains: Annotated[int, Field(ge=2)] = 4
    """Independent chains."""

    burn_in: Annotated[int, Field(ge=40)] = 200
    """Iterations that tune the sampler and are discarded."""

    draws: Annotated[int, Field(ge=40)] = 360
    """Draws kept from each chain."""

    thin: Count = 1
    """Iterations for each draw kept."""

    max_doublings: _Doublings = 4
    """How often chains that have not converged may double in length."""
