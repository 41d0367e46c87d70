"""Stored draws of the hierarchical model."""

from dataclasses import dataclass

import numpy as np

from ebfcore.runtime.storage import axes

FIELDS = ("location", "log_scale", "shape")
INDEPENDENT = "conditionally_independent"


@dataclass(frozen=True)
class HierarchyPosterior:
    """In the data's units; of minus the values, for minima.

    Attributes
    ----------
    regression
        Each field's intercept, and its slopes by the standardised covariates.
    deviation, range
        Of each field's Gaussian process.
    """

    method: str
    n_pairs: int
    site: np.ndarray = axes("site", group="posterior")
    storm_parameter: np.ndarray = axes("storm_parameter", group="posterior")
    storms: np.ndarray = axes("chain", "draw", "storm_parameter", group="posterior")
    fields: np.ndarray = axes("chain", "draw", "field", "site", group="posterior")
    regression: np.ndarray = axes("chain", "draw", "field", "term", group="posterior")
    deviation: np.ndarray = axes("chain", "draw", "field", group="posterior")
    range: np.ndarray = axes("chain", "draw", "field", group="posterior")
