"""Pairwise extremal coefficients and alpha."""

from ebfcore.data.dataset import Dataset
from ebfcore.dependence import coefficients
from ebfcore.dependence.estimators import Estimator
from ebfcore.runtime.storage import as_stored
from ebfcore.settings.analysis import Analysis


def estimate_coefficients(settings: Analysis, ranks: Dataset) -> coefficients.Coefficients:
    """The smoothed extremal coefficients and alpha of those sites of `ranks` that have values."""
    ranks = ranks.at_sites(ranks.has_values)
    estimator = Estimator.of(settings)
    found = coefficients.estimate_coefficients(
        ranks, None, estimator, settings.max_exact_sites, settings.is_regularised
    )
    return as_stored(found)
