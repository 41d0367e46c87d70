"""The results of `model: smith`, in plain sentences."""

from collections.abc import Iterator

import pandas as pd

from ebfcore.data.source import Labels
from ebfcore.related.common.sentences import Words, unconverged
from ebfcore.related.smith.plots import FAMILY_LABELS, version_label
from ebfcore.report.sentences import Tables
from ebfcore.runtime.wording import as_precise_as, rounded
from ebfcore.scoring.methods import BASES


def _tic(parameters: pd.DataFrame) -> pd.Series:
    """Takeuchi's information criterion of each pairwise fit, the best first."""
    return (
        parameters[parameters["parameter"] == "tic"].set_index("method")["estimate"].sort_values()
    )


def _levels(levels: pd.DataFrame, method: str, labels: Labels) -> str:
    """Sentences on the range of the rarest return levels, and on their intervals' width."""
    years = levels["return_period"].max()
    rows = levels[levels["return_period"] == years]
    low, high = (rows.loc[rows["mean"] == end].iloc[0] for end in rows["mean"].agg(["min", "max"]))
    width = (rows["upper"] - rows["lower"]).median()
    least, most = (
        f"{as_precise_as(*row[['mean', 'lower', 'upper']])[0]}{labels.suffix} at "
        + labels.site(row["site"])
        for row in (low, high)
    )
    return (
        f"The {years:g}-year level runs from {least} to {most}. A site's 95% credible interval is "
        f"typically {rounded(width, 2)}{labels.suffix} wide ({version_label(method).lower()})."
    )


def _comparison(tables: Tables) -> Iterator[str]:
    """For each held-out score, a sentence on EBF against the best stationary family."""
    scores, gaps = (
        tables[name].set_index(["score", "method", "L"]).sort_index()
        for name in ("scores", "score_differences")
    )
    names = {"pairwise_log": "pairwise log score", "coefficient_mse": "error of the coefficients"}
    for score, name in names.items():
        means = scores.loc[score, "mean"]
        size = means["ebf"].idxmin()
        rival = means.xs(size, level="L").drop(list(BASES)).idxmin()
        gap, error = gaps.loc[(score, rival, size), ["mean", "se"]]
        verdict = "better than" if gap > 0 else "worse than"
        verdict = verdict if abs(gap) > 2 * error else "not clearly different from"
        yield (
            f"By {name} on held-out years, EBF at its best (L = {size}) is {verdict} the best "
            f"stationary family, {FAMILY_LABELS[rival]}: {means['ebf', size]:.4f} against "
            f"{means[rival, size]:.4f}, a difference with a standard error of {error:.4f}."
        )


def _warnings(tables: Tables) -> Iterator[str]:
    """Warnings of unconverged chains, undetermined fits, and shortcuts that were taken."""
    used, parameters = tables["convergence"].iloc[0], tables["parameters"]
    yield from unconverged(tables["convergence"], version_label)
    fitted = parameters[parameters["method"].str.endswith("_pairwise")]
    for method, rows in fitted.groupby("method", sort=False):
        if rows["sd"].isna().all():
            yield (
                f"The data do not determine the {FAMILY_LABELS[method]} family's parameters, or "
                "put them at its edge. So they have no standard errors."
            )
    if not used["method"].endswith(("curvature", "magnitude")):
        yield "Without an adjustment, the intervals are too narrow. Use them only to compare."
    best = _tic(parameters).index[0].removesuffix("_pairwise")
    if used["pairs"] and not used["method"].startswith(best):
        yield (
            f"The hierarchy does not use the family that fits best. To see whether that matters, "
            f"set `smith: {{family: {best}}}`."
        )
    if 0 < used["pairs"] < fitted.loc[fitted["parameter"] == "pairs", "estimate"].max():
        yield (
            f"To stay quick, the hierarchy uses the {used['pairs']:,} closest pairs of "
            f"{used['sites']:,} sites."
        )
    if used["sites"] < tables["return_levels"]["site"].nunique():
        yield f"The hierarchy saw {used['sites']:,} spread-out sites, and predicts the others."


def words(tables: Tables, labels: Labels) -> Words:
    """The findings and warnings of one period's tables."""
    tic, method = _tic(tables["parameters"]), tables["convergence"]["method"].iloc[0]
    behind = " and ".join(
        f"{FAMILY_LABELS[name]} by {rounded(gap)}" for name, gap in (tic - tic.min())[1:].items()
    )
    findings = [
        _levels(tables["return_levels"], method, labels),
        f"{FAMILY_LABELS[tic.index[0]]} is the family that fits best: its TIC beats {behind}.",
        *(_comparison(tables) if "scores" in tables else ()),
    ]
    return Words(findings, list(_warnings(tables)), FAMILY_LABELS)
