"""From the fields that are pooled to each site's GEV parameters.

Both have a last axis with a location for each term, then a log scale for each term, then the shape.
"""

from dataclasses import dataclass

import numpy as np

from ebfcore.levels.pooled.values import rough_tails
from ebfcore.levels.sizes import is_relative

# A size is the location plus this many scales, which is positive even if a river is mostly dry.
_SCALES_IN_SIZE, _LEAST_SIZE = 2, 0.05


def split(parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The (..., term) locations and log scales, and the shape."""
    location, log_scale = np.split(parameters[..., :-1], 2, axis=-1)
    return location, log_scale, parameters[..., -1]


@dataclass(frozen=True)
class Link:
    """Fields are location in multiples of `unit`, and log scale.

    If `relative`, they are the log of a site's size and of its scale over its size. A further term
    then multiplies location and scale together, and the scale alone. `unit` has the sizes' sign.
    """

    relative: bool
    unit: float

    @classmethod
    def of(cls, values: np.ndarray) -> "Link":
        scales = rough_tails(values, -np.inf)[1]
        unit, relative = float(np.median(scales[scales > 0])), is_relative(values)
        return cls(relative, -unit if relative and np.nanmin(values) < 0 else unit)

    def parameters(self, fields: np.ndarray) -> np.ndarray:
        first, second, shape = split(fields)
        if self.relative:
            second = first + second
            level = np.exp(first[..., :1]) - _SCALES_IN_SIZE * np.exp(second[..., :1])
            first = np.concatenate([level, level * first[..., 1:]], axis=-1)
        log_unit = np.log(abs(self.unit)) * (np.arange(first.shape[-1]) == 0)
        return np.concatenate([self.unit * first, second + log_unit, shape[..., None]], axis=-1)

    def fields(self, parameters: np.ndarray) -> np.ndarray:
        """The inverse of `parameters`."""
        location, log_scale, shape = split(parameters)
        first = location / self.unit
        second = log_scale - np.log(abs(self.unit)) * (np.arange(first.shape[-1]) == 0)
        if self.relative:
            size = first[..., :1] + _SCALES_IN_SIZE * np.exp(second[..., :1])
            size = np.maximum(size, _LEAST_SIZE * np.exp(second[..., :1]))
            first = np.concatenate([np.log(size), first[..., 1:] / first[..., :1]], axis=-1)
            second = second - first
        return np.concatenate([first, second, shape[..., None]], axis=-1)
