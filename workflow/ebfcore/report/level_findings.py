"""Return levels and their changes, in plain sentences."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ebfcore.data.labels import Labels
from ebfcore.report.sentences import Tables, interval
from ebfcore.runtime.wording import rounded

_SURE = 0.95
_TOLERATED_RATIO = 1.5


def level_comparison(tables: Tables) -> list[dict[str, Any]]:
    """A row for each return period and method of `level_scores`, with its ratio and exceedance."""
    if "level_scores" not in tables:
        return []
    scores = tables["level_scores"].sort_values("return_period", kind="stable")
    ratios, passed = (scores[scores["score"] == name] for name in ("ratio", "exceedance"))
    return list(ratios.assign(passed=passed["mean"].to_numpy()).to_dict("records"))


def _against_regional(tables: Tables, years: float) -> Iterator[str]:
    """The first method that is scored is the one that is reported."""
    rows = [row for row in level_comparison(tables) if row["return_period"] == years]
    if rows:
        own, gap = rows[0], rows[0]["mean"] - 1
        verdict = (
            "no clear difference" if abs(gap) < 2 * own["se"] else "worse" if gap > 0 else "better"
        )
        yield (
            f"On held-out years, the {years:g}-year levels of `{own['method']}` score "
            f"{own['mean']:.2f} of those of regional L-moments ({verdict}), and "
            f"{own['passed']:.1%} of the values pass them."
        )


def _over_network(parameters: pd.DataFrame, unit: str) -> str:
    rows = parameters[parameters["parameter"].str.startswith("mean_change_")]
    if rows.empty:
        return ""
    mean, low, high = (
        rounded(x, 2, "+") + unit for x in rows[["estimate", "lower", "upper"]].iloc[0]
    )
    return f" Averaged over the sites, the change is {mean} (95% interval {low} to {high})."


def _level_range(levels: pd.DataFrame, labels: Labels) -> str:
    time, years = levels["time"].max(), levels["return_period"].max()
    levels = levels[(levels["time"] == time) & (levels["return_period"] == years)]
    low, high = (
        f"{labels.amount(row['mean'])} at {labels.site(row['site'])}, with a 95% interval of "
        f"{rounded(row['lower'])} to {rounded(row['upper'])}"
        for _, row in levels.sort_values("mean").iloc[[0, -1]].iterrows()
    )
    return f"The {years:g}-year level in {time} runs from {low}, to {high}."


def level_changes(tables: Tables, labels: Labels) -> tuple[pd.DataFrame, str]:
    """The rows of `changes` for the 10-year level, and what follows each of their numbers."""
    changes = tables["changes"]
    in_percent = "level10_percent" in set(changes["quantity"])
    rows = changes[changes["quantity"] == "level10" + "_percent" * in_percent]
    return rows, "%" if in_percent else labels.suffix


def _changes(tables: Tables, labels: Labels) -> Iterator[str]:
    changes, unit = level_changes(tables, labels)
    for (against, start, end), rows in changes.groupby(["against", "start", "end"], sort=False):
        chance, change = rows["chance_positive"], rounded(rows["mean"].median(), sign="+")
        yield (
            f"From {start} to {end}, the 10-year level changes by {change}{unit} at "
            f"the median site. Of {len(rows):,} sites, {(chance >= _SURE).sum():,} rise and "
            f"{(chance <= 1 - _SURE).sum():,} fall with a chance of at least {_SURE:.0%}."
            + (_over_network(tables["parameters"], unit) if against == "start" else "")
        )


def level_answers(tables: Tables, labels: Labels) -> list[str]:
    """How high one period's highest return level is, and how the levels change."""
    if "return_levels" not in tables:
        return []
    return [_level_range(tables["return_levels"], labels), *_changes(tables, labels)]


def margin_findings(tables: Tables) -> Iterator[str]:
    """Sentences on the tail behind one period's return levels, and on their held-out score."""
    if "return_levels" in tables:
        shape = tables["parameters"].set_index("parameter").loc["shape"]
        yield f"The GEV shape averages {interval(shape)}; above zero is a heavy tail."
        yield from _against_regional(tables, tables["return_levels"]["return_period"].max())


def margin_warnings(tables: Tables, method: str, uneven: bool) -> Iterator[str]:
    """Reasons to distrust the levels of `method`. With `uneven`, sizes differ tenfold."""
    if "exceedances" not in tables:
        return
    remedy = "" if method == "pooled" else " Try `gev: {method: pooled}`."
    if uneven and method != "pooled":
        yield (
            f"The sites differ in size by orders of magnitude, which `{method}` does not allow "
            f"for.{remedy}"
        )
    rows = tables["exceedances"].query("stage == 'held_out' and return_period >= 10").dropna()
    if len(rows):
        row = rows.iloc[0]
        if abs(np.log(row["observed"] / row["expected"] + 1e-9)) > np.log(_TOLERATED_RATIO):
            yield (
                f"{row['observed']:.1%} of the values of held-out years pass their "
                f"{row['return_period']:g}-year level, where {row['expected']:.0%} should. Do not "
                f"rely on the return levels.{remedy}"
            )
