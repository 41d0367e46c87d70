"""Stored draws of a model's few shared parameters."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ebfcore.runtime.storage import axes


@dataclass(frozen=True)
class NamedDraws:
    """Posterior draws of scalar parameters: their names, and (chain, draw, parameter) values."""

    parameter: np.ndarray = axes("parameter", group="posterior")
    value: np.ndarray = axes("chain", "draw", "parameter", group="posterior")

    @classmethod
    def of(cls, named: Mapping[str, np.ndarray]) -> "NamedDraws":
        """Stack (chain, draw) arrays, given by the parameter's name, into one record."""
        return cls(np.array(list(named)), np.stack(list(named.values()), axis=2))

    def by_name(self) -> dict[str, np.ndarray]:
        """Each parameter's (chain, draw) values, by its name."""
        return {str(name): self.value[..., k] for k, name in enumerate(self.parameter)}
