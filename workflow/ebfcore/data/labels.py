"""What a reader calls the sites, and the unit of their values."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ebfcore.runtime.wording import rounded


@dataclass(frozen=True)
class Labels:
    """`unit` is empty if it is not known. `names` are by id, for the sites that have one."""

    unit: str = ""
    names: Mapping[str, str] = field(default_factory=dict)

    @property
    def suffix(self) -> str:
        """What follows a number. A unit such as 0.1 mm needs a sign of multiplication."""
        return (" \u00d7 " if self.unit[:1].isdigit() else " ") * bool(self.unit) + self.unit

    def amount(self, value: float, sign: str = "-") -> str:
        return rounded(value, sign=sign) + self.suffix

    def titled(self, title: str) -> str:
        """A title or an axis's label, with the unit."""
        return f"{title} ({self.unit})" if self.unit else title

    def site(self, site: str) -> str:
        return f"{self.names[site]} ({site})" if site in self.names else f"site {site}"


NO_LABELS = Labels()
