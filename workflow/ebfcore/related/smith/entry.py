"""Where `model: smith` differs, for the command and the workflow."""

from typing import Any

from ebfcore.related.interface import Model


class Smith(Model):
    def check_period(self, data: Any, covariates: Any) -> list[str]:
        from ebfcore.data.covariates import check_independent
        from ebfcore.related.smith.requirements import heavy_ties

        names = covariates.site_covariate
        check_independent(covariates.of_sites(data), names, "covariates", "sites")
        return [ties] if (ties := heavy_ties(data)) else []


def versions(analysis: dict[str, Any]) -> list[str]:
    """The versions of the likelihood to fit: the one reported, then those for comparison."""
    return list(dict.fromkeys([analysis["smith"]["adjustment"], *analysis["smith"]["compare"]]))
