"""The results of `model: binary`, in plain sentences."""

from ebfcore.data.source import Labels
from ebfcore.related.binary.plots import LINK_LABELS
from ebfcore.related.common.sentences import Words, unconverged
from ebfcore.report.sentences import Tables, interval


def words(tables: Tables, labels: Labels) -> Words:
    """The findings and warnings of a presence model's tables."""
    grid = tables["occurrence_grid"]
    parameters = tables["parameters"].set_index(["method", "parameter"])
    shares = grid.groupby("method", sort=False)["chance"].mean()
    listed = ", ".join(f"{share:.1%} ({LINK_LABELS[method]})" for method, share in shares.items())
    findings = [f"Over the whole map, the chance of occurrence averages {listed}."]
    if "gev" in shares:
        findings.append(
            f"In the GEV model alpha is {interval(parameters.loc['gev', 'alpha'])}, on a scale "
            "from 0 (sharp patches) to 1 (independent sites)."
        )
    if "scores" in tables:
        scores = tables["scores"].set_index(["score", "method"])
        best = scores.loc["brier", "mean"].idxmin()
        (brier, error), (area, area_error) = (
            scores.loc[(name, best), ["mean", "se"]] for name in ("brier", "auroc")
        )
        findings.append(
            f"At held-out sites, {LINK_LABELS[best]} has the lowest Brier score, {brier:.4f} "
            f"(standard error {error:.4f}). Its AUROC is {area:.2f} ({area_error:.2f}), where 0.5 "
            "is a guess."
        )
    warnings = unconverged(tables["convergence"], lambda name: LINK_LABELS[name])
    return Words(findings, list(warnings), LINK_LABELS)
