"""Joint risk by year and by storm, in plain sentences."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.data.source import Labels
from ebfcore.io.remarks import some_of
from ebfcore.report.attribution_findings import with_limits
from ebfcore.report.sentences import Tables, Verdict, interval
from ebfcore.risk import check, pairs
from ebfcore.risk.joint import REPORTED_MODEL
from ebfcore.risk.storms.declustering import StormChecks
from ebfcore.runtime.wording import rounded

# An interval that is wider than this factor, or reaches rarer chances than this, has no lower end.
_WIDEST_FACTOR, _RAREST = 50, 1e-4
_LONGEST_HEADLINE = 100
_MOST_REGIONS = 6
# Counts go together, so more than one in twenty may lie outside by chance.
_USUAL_SHARE = 0.8
_N_LISTED = 6


def _years(chance: float) -> str:
    """The return period of an annual probability, as text with two digits."""
    return rounded(1 / chance, 2)


def _pair_chance(found: pairs.PairChance) -> str:
    """A conditional probability of exceedance with its confidence interval, as a clause."""
    if np.isnan(found.chance):
        return "the record has too few such years to tell"
    if not found.exceeds_independence:
        return "the record cannot tell the sites from independent ones"
    low, high = np.clip([found.chance - 2 * found.error, found.chance + 2 * found.error], 0, 1)
    limits = f"95% confidence interval {low:.0%} to {high:.0%}"
    return f"it did so {found.chance:.0%} of the time ({limits})"


def _reach(data: Dataset, reach: float) -> str:
    """A sentence on how far dependence reaches, from `pairs.reach`."""
    nearly = f"{pairs.NEARLY_INDEPENDENT:g}, where 2 is independence"
    if reach == np.inf:
        return (
            "Some dependence may reach across the whole network: even the farthest sites' extremal "
            f"coefficient averages under {nearly}."
        )
    if reach == 0:
        return f"Even the closest sites' extremal coefficient averages over {nearly}."
    return (
        f"Dependence reaches about {data.distance_in_words(reach)}: beyond that, the extremal "
        f"coefficient averages over {nearly}."
    )


def pair_answer(data: Dataset, found: pairs.ByDistance) -> str:
    """Sentences on how far dependence reaches, and how often pairs of sites are hit together."""
    reach, near, far = found
    return (
        f"{_reach(data, reach)} When one site exceeded its {pairs.RETURN_PERIOD}-year level, did "
        f"another in the same year? Within {data.distance_in_words(near.distance)}, "
        f"{_pair_chance(near)}. Beyond {data.distance_in_words(far.distance)}, "
        f"{_pair_chance(far)}. Independence would give about {1 / pairs.RETURN_PERIOD:.0%}."
    )


def _has_lower_end(row: pd.Series) -> bool:
    """Whether the interval in a row of `joint_risk` says how small the probability could be."""
    return bool(row["lower"] >= max(row["upper"] / _WIDEST_FACTOR, _RAREST))


def _how_often(row: pd.Series) -> str:
    """The return period in a row of `joint_risk`, with its confidence interval, as a clause."""
    most = _years(row["upper"])
    if not _has_lower_end(row):
        return f"less often than once in {most} years; the record cannot tell how much less"
    best = _years(row["probability"])
    return f"once in {most} to {_years(row['lower'])} years (best estimate {best})"


def _roughly(row: pd.Series) -> str:
    """The return period in a row of `joint_risk` as a clause, or "almost never" if very rare."""
    if row["probability"] < 1e-6 or row["probability"] <= 3 * row["se"]:
        return "almost never"
    return f"once in {_years(row['probability'])} years"


def _quarter(rows: pd.DataFrame) -> pd.DataFrame:
    """A region's rows of `joint_risk` in which k is a quarter of its sites, indexed by model."""
    return rows[rows["k"] == max(-(-rows["k"].max() // 4), 2)].set_index("model")


def _headline_rows(rows: pd.DataFrame) -> pd.DataFrame:
    """A region's rows of `joint_risk` for the longest return period of which the record can tell.

    That is one up to 100 years whose interval has both ends; failing that, it is the shortest.
    """
    by_period = [table for _, table in rows.groupby("return_period")]
    informative = [
        table
        for table in by_period
        if table["return_period"].iloc[0] <= _LONGEST_HEADLINE
        and _has_lower_end(_quarter(table).loc[REPORTED_MODEL])
    ]
    return informative[-1] if informative else by_period[0]


def _by_region(risk: pd.DataFrame) -> list[pd.DataFrame]:
    """The `_headline_rows` of each region that has more than one site."""
    regions = risk.groupby("region", sort=False)
    return [_headline_rows(rows) for _, rows in regions if rows["k"].max() > 1]


def short_answer(risk: pd.DataFrame) -> str:
    """The first sentence of the `headline`."""
    return _chance(_by_region(risk)[0])


def _chance(rows: pd.DataFrame, when: str = "in the same year") -> str:
    """A sentence on how often a quarter of a region's sites exceed their levels together."""
    quoted = _quarter(rows).loc[REPORTED_MODEL]
    return (
        f'In the region "{quoted["region"]}", '
        f"at least {quoted['k']:,} of the {rows['k'].max():,} sites exceed their "
        f"{quoted['return_period']:g}-year level {when} {_how_often(quoted)}."
    )


def risk_details(tables: Tables) -> list[str]:
    """Sentences on each region's joint risk under each model, and on the kind of dependence."""
    regions, found = _by_region(tables["joint_risk"]), []
    for rows in regions[:_MOST_REGIONS]:
        at_k = _quarter(rows)
        found.append(
            f"{_chance(rows)} For comparison, the max-stable model alone says "
            f"{_roughly(at_k.loc['ebf'])}, a Gaussian copula {_roughly(at_k.loc['gaussian'])}, and "
            f"independence {_roughly(at_k.loc['independent'])}."
        )
    if (n_more := len(regions) - _MOST_REGIONS) > 0:
        found.append(f"`tables/joint_risk.csv` has {n_more:,} more regions.")
    return [*found, _asymptotic_class(tables["joint_risk_model"])]


def headline(risk: pd.DataFrame) -> str:
    """Sentences on a disaster in the first region of the table `joint_risk`."""
    rows = _by_region(risk)[0]
    if rows["return_period"].iloc[0] <= max(check.RETURN_PERIODS):
        return _chance(rows)
    return (
        f"{_chance(rows)} This rests on the model, since a record can test joint "
        f"risk only up to the {max(check.RETURN_PERIODS)}-year level."
    )


def _judged(table: pd.DataFrame) -> tuple[pd.DataFrame, int, str]:
    """The reported model's rows that can be judged, how many hold, and where it fails."""
    rows = table[table["model"].eq(REPORTED_MODEL) & check.can_be_judged(table)]
    failed = [name.strip("()") for name in check.misfits(rows)["region"].unique()]
    n_inside = int(rows["observed"].between(rows["lower"], rows["upper"]).sum())
    return rows, n_inside, some_of(failed) if failed else ""


def check_verdict(table: pd.DataFrame) -> tuple[Verdict, str]:
    """Whether the reported model matches the record in a `joint_risk_check`, with the reason."""
    rows, n_inside, failed = _judged(table)
    if rows.empty:
        return "Not tested", "Too few years had many exceedances, or should have."
    if failed:
        return "No", f"The model does not match the record in {failed}."
    reason = (
        f"The model matches {n_inside:,} of {len(rows):,} counts in the record, up to the "
        f"{rows['return_period'].max():g}-year level. Anything rarer rests on the model."
    )
    return "Yes" if n_inside >= _USUAL_SHARE * len(rows) else "Roughly", reason


def check_answer(table: pd.DataFrame) -> str:
    """The `check_verdict` at greater length."""
    (rows, n_inside, failed), verdict = _judged(table), check_verdict(table)[0]
    if rows.empty:
        return (
            "The record is too short to tell: too few years had many exceedances, or should have."
        )
    words = {"Yes": "Yes, as far as the record can tell", "No": f"No, not in {failed}"}
    return (
        f"{words.get(verdict, verdict)}. Of the {len(rows):,} counts that are common enough to "
        f"judge, {n_inside:,} lie within the middle 95% of the model's simulated records. This "
        f"tests levels up to {rows['return_period'].max():g} years, and nothing rarer."
    )


def _asymptotic_class(model: pd.DataFrame) -> str:
    """Sentences on whether `joint_risk_model` favours asymptotic dependence or independence."""
    share = model.set_index("parameter").loc["stable_share"]
    way = (
        "asymptotic dependence, which stays as strong for rarer events"
        if share["estimate"] > 0.5
        else "asymptotic independence, under which dependence weakens for rarer events"
    )
    if share["lower"] > 0.5 or share["upper"] < 0.5:
        verdict = f"The data firmly favour {way}"
    elif share["upper"] - share["lower"] > 0.85:
        verdict = "The data cannot tell asymptotic dependence from asymptotic independence"
    else:
        verdict = f"The data lean, but not firmly, towards {way}"
    return (
        f"{verdict}. The max-stable share of the max-mixture `adaptive`, from which these "
        f"probabilities come, is {interval(share)}, on a scale from 0 (a Gaussian copula) to 1 "
        "(max-stable). The same year need not mean the same storm."
    )


def _between_storms(row: Mapping[str, Any]) -> str:
    """The return period of the extent of a row of `storms`, with its interval; empty for none."""
    ends = {end: row[f"extent_{end}"] for end in ("lower", "upper")}
    period = row["extent_return_period"]
    return "" if np.isnan(period) else with_limits({"estimate": period} | ends)


def storm_answer(tables: Tables) -> str:
    """Sentences on single storms, at the level of the yearly `headline`; and on the widest one."""
    rates, quoted = tables["storm_risk"], _by_region(tables["joint_risk"])[0].iloc[0]
    rows = rates[
        rates["region"].eq(quoted["region"]) & rates["return_period"].eq(quoted["return_period"])
    ]
    # The table's interval goes with the rate, and the years' with the probability.
    variance = max(tables["storm_model"].set_index("parameter").at["clustering", "estimate"], 1e-6)
    ends = {end: 1 - (1 + variance * rows[end]) ** (-1 / variance) for end in ("lower", "upper")}
    text = _chance(rows.assign(**ends), "in a single storm")
    [widest] = tables["storms"].nlargest(1, ["n_over_10", "severity"]).to_dict("records")
    if between := _between_storms(widest):
        text += (
            f" The widest storm on record, on {widest['date']}, had {widest['n_over_10']:,} of "
            f"{widest['n_sites']:,} gauges over their 10-year level. The years between such storms "
            f"average {between}."
        )
    return text


def storm_check(table: pd.DataFrame) -> str:
    """Sentences on whether the model's storms match the record's, in a `storm_risk_check`."""
    verdict = check_answer(table[table["counted"] == "storms"])
    return f"Do the model's storms match the record's? {verdict}"


def window_rows(tables: Tables, checks: StormChecks, ranks: Dataset) -> list[dict[str, Any]]:
    """The table `storm_windows` for the page, with a last row for whole years."""
    near, far = pairs.near_and_far(ranks)
    year = {"storms_per_year": np.nan, "near": near.chance, "far": far.chance, "window": 0}
    table = pd.concat([tables["storm_windows"], pd.DataFrame([year])])
    return list(table.assign(is_chosen=table["window"] == checks.chosen_window).to_dict("records"))


def greatest_storms(tables: Tables, labels: Labels) -> list[dict[str, Any]]:
    """The most severe rows of the table `storms`, with `worst`, `rarity` and `extent` in words."""
    rows = tables["storms"].nlargest(_N_LISTED, "severity").to_dict("records")
    return [
        row
        | {
            "worst": f"{row['value']:g}{labels.suffix} at {labels.site(row['site'])}",
            "rarity": with_limits(row | {"estimate": row["return_period"]}),
            "extent": _between_storms(row),
        }
        for row in rows
    ]


def shifted_gauges(checks: StormChecks, labels: Labels) -> Iterator[str]:
    """A note on the gauges whose days seem shifted, if there are any."""
    for days_late, word in {1: "later", -1: "earlier"}.items():
        if len(sites := checks.shifted[checks.days_late == days_late]):
            yield (
                f"Storms come a day {word} than at the neighbours at "
                f"{some_of(list(map(labels.site, sites)))}. The hour of reading may differ or, on "
                "a river, the travel time. A window of 3 days or more allows for it."
            )
