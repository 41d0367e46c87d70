"""Metropolis steps whose size is learned in burn-in."""

import math

import numpy as np


class RandomWalk:
    """Normal proposals of one size, tuned towards a rate of acceptance."""

    def __init__(self, size: float, rate: float = 0.4) -> None:
        self.size, self._rate, self._count = size, rate, 0

    def accepts(self, log_ratio: float, rng: np.random.Generator, tuning: bool) -> bool:
        """An undefined ratio is a rejection."""
        chance = 0.0 if math.isnan(log_ratio) else math.exp(min(log_ratio, 0))
        if tuning:
            self._count += 1
            self.size *= math.exp((chance - self._rate) / (1 + self._count) ** 0.6)
        return bool(rng.random() < chance)
