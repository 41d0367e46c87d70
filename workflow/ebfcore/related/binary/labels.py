"""How the three links are named and drawn."""

from typing import Any

LINK_STYLES: dict[str, dict[str, Any]] = {
    "gev": {"label": "GEV", "color": "#0072B2", "linestyle": "-"},
    "probit": {"label": "Probit", "color": "#D55E00", "linestyle": "--"},
    "logistic": {"label": "Logistic", "color": "#009E73", "linestyle": "-."},
}
LINK_LABELS = {name: style["label"] for name, style in LINK_STYLES.items()}
