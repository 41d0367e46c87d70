"""The top of the report: each main answer in plain words, with how far to trust it."""

from typing import NamedTuple

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.data.source import Labels
from ebfcore.dependence.basis import Basis
from ebfcore.levels.results import PeriodMargins
from ebfcore.report import level_findings, risk_findings
from ebfcore.report.basis_findings import against_distance
from ebfcore.report.sentences import Tables, Verdict
from ebfcore.report.warnings import TOLERATED_RATIO, on_held_out_years
from ebfcore.risk.pairs import RETURN_PERIOD, ByDistance
from ebfcore.runtime.wording import as_precise_as, rounded


class Card(NamedTuple):
    """A `question`, its `answer`, whether that held in its test, and the `reason` for saying so.

    `topic` names the section that has more.
    """

    topic: str
    question: str
    answer: str
    verdict: Verdict
    reason: str


def dependence_card(data: Dataset, pairs: ByDistance, tables: Tables, basis: Basis) -> Card:
    reach, near, far = pairs
    ties = "Ties reach" if far.exceeds_independence else "Weak ties may reach"
    answer = {
        np.inf: f"{ties} across the whole network.",
        0: "Even neighbours have next to no ties.",
    }.get(reach) or f"Ties reach about {data.distance_in_words(reach)}."
    if near.exceeds_independence:
        answer += (
            f" When a site exceeded its {RETURN_PERIOD}-year level, one within "
            f"{data.distance_in_words(near.distance)} did so that year {near.chance:.0%} of the "
            f"time. By chance it would be {1 / RETURN_PERIOD:.0%}."
        )
    verdict: Verdict = "Not tested"
    reason = "The sites share too few years."
    if found := against_distance(tables, basis):
        verdict = "No" if found[0] == "worse than" else "Roughly" if "worse" in found[0] else "Yes"
        reason = f"In years that were held out, the maps predict this {found[0]} distance alone."
    return Card("dependence", "Which places are hit together?", answer, verdict, reason)


def risk_card(tables: Tables) -> Card:
    verdict, reason = risk_findings.check_verdict(tables["joint_risk_check"])
    if verdict != "No" and "storm_risk_check" in tables:
        by_storm = tables["storm_risk_check"].query("counted == 'storms'")
        if risk_findings.check_verdict(by_storm)[0] == "No":
            verdict, reason = "Roughly", "The model matches the record's years, but not its storms."
    answer = risk_findings.short_answer(tables["joint_risk"])
    return Card("risk", "How likely is a regional disaster?", answer, verdict, reason)


def _level_verdict(tables: Tables, fit: PeriodMargins) -> tuple[Verdict, str]:
    if fit.warnings():
        return "No", "The fit has not converged."
    if failed := on_held_out_years(tables["exceedances"]):
        return "No", failed[0]
    if not (found := level_findings.held_out_scores(tables)):
        return "Not tested", "The records are too short."
    estimate, design = found
    row, name = (design, "design level") if design else (estimate, "level")
    years = row["return_period"]
    is_worse = level_findings.verdict(estimate) == "worse"
    is_off = row["exceeded"] * years > TOLERATED_RATIO or is_worse
    reason = (
        f"In years that were held out, {row['exceeded']:.1%} of the values exceeded the {name}, "
        f"where {100 / years:.3g}% should."
    )
    return "Roughly" if is_off else "Yes", reason


def level_card(tables: Tables, fit: PeriodMargins, labels: Labels) -> Card:
    rows = level_findings.headline_rows(tables["return_levels"]).sort_values("predictive")
    low, high = (
        as_precise_as(row.mean, row.lower, row.upper, row.predictive)[-1]
        for row in rows.iloc[[0, -1]].itertuples()
    )
    answer = (
        f"The {rows['return_period'].iloc[0]:g}-year design level{labels.over} in "
        f"{rows['time'].iloc[0]} is {low} to {high}{labels.suffix}, by site."
    )
    changes, unit = level_findings.level_changes(tables, labels)
    if (change := level_findings.mean_change(tables)) is not None:
        start = changes.loc[changes["against"] == "start", "start"].iloc[0]
        mean, lower, upper = (rounded(x, 2, "+") for x in change)
        way = (
            "risen" if change.lower > 0 else "fallen" if change.upper < 0 else "not clearly changed"
        )
        answer += (
            f" Since {start}, the 10-year level "
            f"has {way} on average: {mean}{unit} ({lower} to {upper})."
        )
    return Card("levels", "How high, and is that changing?", answer, *_level_verdict(tables, fit))
