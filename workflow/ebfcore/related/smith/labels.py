"""How the families and the versions of the hierarchical model are named and drawn."""

from typing import Any


def version_label(method: str) -> str:
    """The version of the likelihood in a method's name, in words."""
    version = method.rpartition("_")[2]
    special = {"unadjusted": "Unadjusted", "independent": "Conditionally independent"}
    return special.get(version, f"{version.title()} adjustment")


FAMILY_STYLES: dict[str, dict[str, Any]] = {
    "smith_pairwise": {"label": "Smith", "color": "#CC79A7", "linestyle": "--"},
    "brown_resnick_pairwise": {"label": "Brown-Resnick", "color": "#009E73", "linestyle": "-"},
    "schlather_pairwise": {"label": "Schlather", "color": "#E69F00", "linestyle": "-."},
}
FAMILY_LABELS = {name: style["label"] for name, style in FAMILY_STYLES.items()}
