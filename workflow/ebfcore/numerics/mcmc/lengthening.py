"""Chains that double in length until they converge."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from ebfcore.numerics.mcmc.settings import ChainSettings

Summary = TypeVar("Summary")


def until_converged(
    draw: Callable[[int, int], Sequence[Any]],
    summarise: Callable[[Sequence[Any]], Summary],
    is_finished: Callable[[Summary], bool],
    settings: ChainSettings,
) -> Summary:
    """The summary of chains once `is_finished` says so, or they have doubled `max_doublings` times.

    `draw(n_draws, thin)` returns the next draws of each chain. After a doubling every second draw
    is kept, so their number stays the same.
    """
    chains = draw(settings.draws, settings.thin)
    for doubling in range(settings.max_doublings):
        if is_finished(summary := summarise(chains)):
            return summary
        more = draw(settings.draws, settings.thin * 2**doubling)
        chains = [[*old, *new][1::2] for old, new in zip(chains, more, strict=True)]
    return summarise(chains)
