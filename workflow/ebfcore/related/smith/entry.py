"""Where `model: smith` differs, for the command and the workflow."""

from typing import Any

from ebfcore.related.registry import Model
from ebfcore.settings.analysis import Analysis


class Smith(Model):
    """Stationary max-stable processes, and Cooley's hierarchy over them."""

    def check_period(self, data: Any, covariates: Any) -> list[str]:
        """A warning of heavily tied records. Raises InputError if the covariates are collinear."""
        from ebfcore.data.covariates import check_independent
        from ebfcore.related.smith.hierarchical_model import heavy_ties

        names = covariates.site_covariate
        check_independent(covariates.of_sites(data), names, "covariates", "sites")
        return [ties] if (ties := heavy_ties(data)) else []


def versions(analysis: Analysis) -> list[str]:
    """The versions of the likelihood to fit: the one reported, then those for comparison."""
    return list(dict.fromkeys([analysis.smith.adjustment, *analysis.smith.compare]))
