"""Stored draws of a model's few shared parameters."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ebfcore.storage import axes


@dataclass(frozen=True)
class NamedDraws:
    parameter: np.ndarray = axes("parameter", group="posterior")
    value: np.ndarray = axes("chain", "draw", "parameter", group="posterior")

    @classmethod
    def of(cls, named: Mapping[str, np.ndarray]) -> "NamedDraws":
        return cls(np.array(list(named)), np.stack(list(named.values()), axis=2))

    def by_name(self) -> dict[str, np.ndarray]:
        return {str(name): self.value[..., k] for k, name in enumerate(self.parameter)}
