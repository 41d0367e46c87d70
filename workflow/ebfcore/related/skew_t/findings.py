"""The results of `model: skew_t`, as tables of scores and in plain sentences."""

from collections.abc import Iterator, Mapping

import pandas as pd

from ebfcore.data.source import Labels
from ebfcore.numerics.mcmc.diagnostics import RHAT_LIMIT
from ebfcore.related.common.sentences import Words, unconverged
from ebfcore.related.skew_t.variants import GAUSSIAN, SkewTVariant
from ebfcore.report.sentences import Tables, interval
from ebfcore.scoring.scores import mean_and_error


def score_tables(
    by_day: pd.DataFrame, variants: Mapping[str, SkewTVariant]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables `scores` and `relative_scores`: Brier scores, and ratios to the Gaussian model's.

    `by_day` has the `total` and `count` of squared errors by period, method, score and time, as
    from `brier_by_day`. Standard errors take days as independent.
    """
    keys = ["period", "method", "score"]
    sums = by_day.groupby([*keys, "time"], sort=False)[["total", "count"]].sum()
    groups = {key: rows.to_numpy().T for key, rows in sums.groupby(keys, sort=False)}
    scores, ratios = [], []
    for (period, method, score), (totals, counts) in groups.items():
        scores.append((period, method, None, score, *mean_and_error(totals, counts)))
        ratio = mean_and_error(totals, groups[period, GAUSSIAN.name, score][0])
        ratios.append((period, method, *variants[method], score, *ratio))
    return (
        pd.DataFrame(scores, columns=["period", "method", "L", "score", "mean", "se"]),
        pd.DataFrame(
            ratios, columns=["period", "method", *SkewTVariant._fields, "score", "ratio", "se"]
        ),
    )


def variants_in(table: pd.DataFrame) -> dict[str, SkewTVariant]:
    """The variants by name, from a table with a column for each of their fields."""
    rows = table.drop_duplicates("method").set_index("method")[list(SkewTVariant._fields)]
    return {
        name: SkewTVariant(marginal, size, None if pd.isna(threshold) else threshold, bool(series))
        for name, marginal, size, threshold, series in rows.itertuples()
    }


def _map(grid: pd.DataFrame, label: str, labels: Labels) -> str:
    """A sentence on how often the level of concern is exceeded, from the model's grid."""
    worst = grid.iloc[grid["chance"].argmax()]
    return (
        f"The level of {worst['level']:g}{labels.suffix} is exceeded on "
        f"{grid['chance'].mean():.1%} of days at an "
        f"average place, and on up to {worst['chance']:.0%}, near x = {worst['x']:.6g} and y = "
        f"{worst['y']:.6g}. The model is: {label}."
    )


def _tails(parameters: pd.DataFrame) -> Iterator[str]:
    """Sentences on any degrees of freedom and skewness, and on what the chains leave open."""
    rows = parameters.set_index("parameter")
    if "degrees_of_freedom" in rows.index:
        freedom = interval(rows.loc["degrees_of_freedom"], ".1f")
        yield f"The degrees of freedom are {freedom}. Fewer mean heavier tails, and 20 is the most."
    apart = rows[rows["rhat"] > RHAT_LIMIT]
    if "lambda" in rows.index:
        yield f"The skewness, lambda, is {interval(rows.loc['lambda'])}."
    if "lambda" in apart.query("lower < 0 < upper").index:
        yield "These data do not identify its sign. The predictions average over both signs."
    if len(apart):
        yield f"The chains disagree on {', '.join(apart.index)}, so do not quote those values."


def _scores(
    ratios: pd.DataFrame, reported: str, variants: dict[str, SkewTVariant]
) -> Iterator[str]:
    """Sentences on the held-out Brier scores of the `reported` variant and of the best one."""
    rows = ratios[ratios["score"] == "brier_level"].set_index("method").dropna(subset="ratio")
    for name in dict.fromkeys([reported, rows["ratio"].idxmin()] if len(rows) else []):
        if name == GAUSSIAN.name:
            continue
        ratio, error = rows.loc[name, ["ratio", "se"]]
        who = "this model" if name == reported else f"the best model ({variants[name].label})"
        verdict = "better" if ratio < 1 else "worse"
        verdict = f"clearly {verdict}" if abs(ratio - 1) > 2 * error else "no clear difference"
        yield (
            f"At held-out sites, {who} has {ratio:.3f} times the Gaussian model's Brier score for "
            f"that level, with a standard error of {error:.3f}: {verdict}."
        )


def words(tables: Tables, labels: Labels) -> Words:
    """The findings and warnings of one period's tables."""
    convergence, grid, parameters = (
        tables[n] for n in ("convergence", "exceedances_grid", "parameters")
    )
    variants, reported = variants_in(convergence), convergence["method"].iloc[0]
    findings = [
        _map(grid[grid["method"] == reported], variants[reported].label, labels),
        *_tails(parameters[parameters["method"] == reported]),
    ]
    warnings = list(unconverged(convergence, lambda name: variants[name].label))
    if "relative_scores" in tables:
        findings += _scores(tables["relative_scores"], reported, variants)
        predictions = convergence["prediction_rhat"].dropna()
        warnings = [
            f"{text} Predictions settle sooner than parameters: in "
            f"{(predictions > RHAT_LIMIT).sum()} of {len(predictions)} held-out folds the mean "
            "chance has an R-hat above that limit."
            for text in warnings
        ]
    return Words(findings, warnings)
