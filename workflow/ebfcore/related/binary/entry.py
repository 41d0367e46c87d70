"""Where `model: binary` differs, for the command and the workflow."""

from typing import Any

from ebfcore.errors import InputError
from ebfcore.related.interface import Model


class Binary(Model):
    def resolve(self, where: str, analysis: dict[str, Any]) -> dict[str, Any]:
        if isinstance(given := analysis["observations"], list) and len(given) > 1:
            raise InputError(f"`{where}.observations` must be one file with `model: binary`.")
        return analysis

    def read(self, observations: str, sites: str | None, options: Any) -> Any:
        from ebfcore.related.binary.reading import read_survey

        return read_survey(observations, [], options)

    def review(self, data: Any) -> Any:
        from ebfcore.related.binary.requirements import review_presences
        from ebfcore.related.common.panels import Panel

        return review_presences(Panel.of(data.at_sites(data.has_values), {}), 0)


def links(analysis: dict[str, Any]) -> list[str]:
    """The links to fit, the reported one first."""
    return ["gev", *analysis["binary"]["compare"]]
