"""Return levels at gauges, at places and by duration, and their changes, in plain sentences."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ebfcore.data.source import Labels
from ebfcore.levels.results import PeriodMargins
from ebfcore.levels.summaries import nearest_periods
from ebfcore.report.sentences import Tables, interval
from ebfcore.runtime.wording import as_precise_as, rounded
from ebfcore.settings.durations import hours_in, spelled

_SURE = 0.95
_MOST_PLACES = 12
_COLUMNS = ("mean", "lower", "upper", "predictive")


def level_comparison(tables: Tables) -> list[dict[str, Any]]:
    """The `ratio` rows of `level_scores` nearest to 10 and 100 years, with the share `exceeded`."""
    if tables["level_scores"].empty:
        return []
    scores = tables["level_scores"].sort_values("return_period", kind="stable")
    scores = scores[
        scores["return_period"].isin(nearest_periods(scores["return_period"], (10, 100)))
    ]
    ratios, shares = (scores[scores["score"] == name] for name in ("ratio", "exceedance"))
    return list(ratios.assign(exceeded=shares["mean"].to_numpy()).to_dict("records"))


def verdict(ratio: Mapping[str, Any]) -> str:
    """Whether a row with a score's ratio to a baseline's, `mean` and `se`, is better or worse."""
    if abs(ratio["mean"] - 1) < 2 * ratio["se"]:
        return "no clear difference"
    return "worse" if ratio["mean"] > 1 else "better"


def held_out_scores(tables: Tables) -> tuple[dict[str, Any], dict[str, Any] | None] | None:
    """The `level_comparison` of the quoted level's estimate, and of any design level."""
    years = headline_period(tables["return_levels"])
    rows = [row for row in level_comparison(tables) if row["return_period"] == years]
    of_design = (row for row in rows if row["method"] == f"{rows[0]['method']}_predictive")
    return (rows[0], next(of_design, None)) if rows else None


def held_out_years(tables: Tables) -> str:
    """Sentences on how the quoted levels fare on held-out years."""
    if not (found := held_out_scores(tables)):
        return "The records are too short to test the levels on held-out years."
    estimate, design = found
    years = estimate["return_period"]
    of_design = f", and {design['exceeded']:.1%} the design level" if design else ""
    return (
        f"On held-out years, the estimated {years:g}-year levels score {estimate['mean']:.2f} of "
        f"those of regional L-moments ({verdict(estimate)}). {estimate['exceeded']:.1%} of the "
        f"values exceed the estimate{of_design}, where {100 / years:.3g}% should."
    )


def mean_change(tables: Tables) -> pd.Series | None:
    """The `estimate`, `lower` and `upper` of the sites' mean change in the period, if any."""
    rows = tables["parameters"][tables["parameters"]["parameter"].str.startswith("mean_change_")]
    return rows[["estimate", "lower", "upper"]].iloc[0] if len(rows) else None


def headline_period(levels: pd.DataFrame) -> float:
    """The return period to quote from a table of levels: the one nearest to 100 years."""
    return nearest_periods(levels["return_period"], [100])[0]


def level_range(tables: Tables, labels: Labels) -> str:
    """A sentence on the lowest and the highest site's design level, in the last year."""
    levels = headline_rows(tables["return_levels"])
    ends = []
    for row in levels.sort_values("predictive").iloc[[0, -1]].itertuples():
        mean, lower, upper, design = as_precise_as(row.mean, row.lower, row.upper, row.predictive)
        ends.append(
            f"{design}{labels.suffix} at {labels.site(row.site)} (estimate {mean}, 95% interval "
            f"{lower} to {upper})"
        )
    level = f"{row.return_period:g}-year level{labels.over} in {row.time}"
    return f"For design, the {level} runs from {ends[0]} to {ends[1]}."


def level_changes(tables: Tables, labels: Labels) -> tuple[pd.DataFrame, str]:
    """The rows of `changes` for the 10-year level, and the unit or % that follows their numbers."""
    changes = tables["changes"]
    in_percent = "level10_percent" in set(changes["quantity"])
    rows = changes[changes["quantity"] == ("level10_percent" if in_percent else "level10")]
    return rows, "%" if in_percent else labels.suffix


def change_answers(tables: Tables, labels: Labels) -> Iterator[str]:
    """A sentence on each change of the 10-year level: within the period, and from the first."""
    changes, unit = level_changes(tables, labels)
    for (against, start, end), rows in changes.groupby(["against", "start", "end"], sort=False):
        chance = rows["chance_positive"]
        change = rounded(rows["mean"].median(), sign="+")
        over_sites = ""
        if against == "start" and (mean := mean_change(tables)) is not None:
            over_sites = (
                " Averaged over the sites, the change is {} (95% confidence interval {} to {})."
            ).format(*(rounded(x, 2, "+") + unit for x in mean))
        yield (
            f"From {start} to {end}, the 10-year level changes by {change}{unit} at "
            f"the median site. Of {len(rows):,} sites, {(chance >= _SURE).sum():,} rise and "
            f"{(chance <= 1 - _SURE).sum():,} fall with a probability of at least {_SURE:.0%}."
            + over_sites
        )


def margin_details(tables: Tables) -> str:
    """A sentence on the tail behind one period's return levels."""
    shape = tables["parameters"].set_index("parameter").loc["shape"]
    return f"The GEV shape averages {interval(shape)}; above zero is a heavy tail."


def headline_rows(levels: pd.DataFrame) -> pd.DataFrame:
    """A table's levels in its last year, for the return period that is quoted."""
    is_last = levels["time"] == levels["time"].max()
    return levels[is_last & (levels["return_period"] == headline_period(levels))]


def place_levels(tables: Tables) -> list[dict[str, Any]]:
    """For the first few ungauged places, their quoted levels as text, and any `extrapolated`."""
    if (levels := tables["return_levels_places"]).empty:
        return []
    rows = headline_rows(levels.fillna({"extrapolated": 0}))[:_MOST_PLACES].to_dict("records")
    return [
        row | dict(zip(_COLUMNS, as_precise_as(*map(row.get, _COLUMNS)), strict=True))
        for row in rows
    ]


def held_out_sites(tables: Tables, fit: PeriodMargins, labels: Labels) -> Iterator[str]:
    """Sentences on how good levels are away from the gauges, if the analysis gives any there."""
    if tables["return_levels_grid"].empty and tables["return_levels_places"].empty:
        return
    if (scores := tables["place_scores"]).empty:
        yield "There are too few gauges to test the levels between them."
        return
    years = headline_period(scores)
    rows = scores[scores["return_period"] == years].set_index(["method", "score"])
    ratio = rows.loc["pooled", "ratio"]
    if ("pooled", "factorial_error") in rows.index:
        error = f"a factor of {rows.at[('pooled', 'factorial_error'), 'mean']:.2f}"
    else:
        error = rounded(rows.at[("pooled", "error"), "mean"], 2) + labels.suffix
    estimate, design = (
        rows.at[(name, "exceedance"), "mean"] for name in ("pooled", "pooled_predictive")
    )
    remark = ""
    if fit.chains:
        remark = " That test is of `pooled`: the Bayesian levels shown here were not tested so."
    elif len(covariates := fit.inputs.covariates.site_covariate):
        pairs = zip(covariates, fit.inputs.regressors.is_logged, strict=True)
        names = ", ".join(f"the log of {name}" if is_logged else name for name, is_logged in pairs)
        remark = f" They use {names}, with effects that may bend and may vary over the map."
    yield (
        f"At gauges that were held out as if ungauged, the {years:g}-year levels were typically "
        f"off by {error}, and score {ratio['mean']:.2f} of those of the usual index-flood method "
        f"({verdict(ratio)}). The estimate was exceeded in {estimate:.1%} of years, and the design "
        f"level in {design:.1%}.{remark}"
    )


def duration_answer(tables: Tables, labels: Labels) -> Iterator[str]:
    """A sentence on the design levels of the shortest and longest duration, if there are two."""
    levels = tables["duration_levels"]
    if levels["hours"].nunique() < 2:
        return
    rows = headline_rows(levels[~levels["ungauged"]])
    medians = rows.groupby(["hours", "duration"])["predictive"].median().droplevel(0)
    ends = [f"{labels.amount(level)} over {name}" for name, level in medians.iloc[[0, -1]].items()]
    yield (
        f"At the median site, the {rows['return_period'].iloc[0]:g}-year design level runs from "
        f"{ends[0]} to {ends[1]}. Each site's panel has its curves."
    )


def area_answer(tables: Tables, regions: Sequence[str], labels: Labels) -> str:
    """Sentences on the level of the area of the first of `regions` that has one."""
    table = tables["area_levels"]
    found = [name for name in regions if table["region"].eq(name).any()]
    if not found:
        return (
            "No region has levels of its area. Those need five years in which 80% of its gauges "
            "run together, and series of at most 100 million values."
        )
    rows = headline_rows(table[table["region"] == found[0]])
    if labels.duration:
        rows = rows[np.isclose(rows["hours"], hours_in(labels.duration))]
    row = rows.iloc[0]
    design, over = labels.amount(row["predictive"]), labels.duration or spelled(row["hours"])
    mean, lower, upper = as_precise_as(*row[["mean", "lower", "upper"]])
    return (
        f'For the mean over the gauges of the region "{found[0]}", the '
        f"{row['return_period']:g}-year design level over {over} is {design}. The estimate is "
        f"{mean}{labels.suffix} (95% interval {lower} to {upper}): the gauges' own, times an areal "
        f"reduction factor of {row['reduction']:.2f}."
    )
