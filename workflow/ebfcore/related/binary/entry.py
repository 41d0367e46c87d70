"""Where `model: binary` differs, for the command and the workflow."""

from typing import Any

from ebfcore.errors import InputError
from ebfcore.related.registry import Model
from ebfcore.settings.analysis import Analysis


class Binary(Model):
    """The model of presence and absence, whose one table has a row for each site."""

    def check_settings(self, analysis: Analysis, where: str) -> None:
        """Refuse more than one file of observations."""
        if isinstance(analysis.observations, list) and len(analysis.observations) > 1:
            raise InputError(f"`{where}.observations` must be one file with `model: binary`.")

    def read(self, observations: str, sites: str | None, options: Any) -> Any:
        """Read a table of presences. `sites` is not used, since the table has the coordinates."""
        from ebfcore.related.binary.reading import read_survey

        return read_survey(observations, [], options)

    def review(self, data: Any) -> Any:
        """The overview of the surveyed sites. Raises InputError if they cannot be fitted."""
        from ebfcore.related.binary.reading import review_presences
        from ebfcore.related.common.panels import Panel

        return review_presences(Panel.of(data.at_sites(data.has_values), {}), 0)


def links(analysis: Analysis) -> list[str]:
    """The names of the link functions to fit, the reported one first."""
    return ["gev", *analysis.binary.compare]
