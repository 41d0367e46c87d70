"""Single storms, in plain sentences."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.data.labels import Labels
from ebfcore.io.remarks import some_of
from ebfcore.report import risk_findings
from ebfcore.report.sentences import Tables
from ebfcore.risk import pairs
from ebfcore.risk.storms.declustering import StormChecks

_N_LISTED = 6
_KEYS = ["region", "model", "return_period", "k"]


def storm_answer(tables: Tables) -> Iterator[str]:
    """A sentence on single storms in the user's first region, or else over all sites."""
    if "storm_risk" in tables:
        # Its interval goes with the rate.
        rates = tables["storm_risk"].assign(probability=tables["storm_risk"]["rate"])
        text = risk_findings.headline(rates, "in a single storm")
        quoted = risk_findings.quoted_row(rates)
        by_year = tables["joint_risk"].set_index(_KEYS).at[tuple(quoted[_KEYS]), "probability"]
        if -np.expm1(-quoted["rate"]) > by_year:
            text += (
                " That cannot truly be commoner than in the same year: the two are separate "
                "estimates, and this one uses more of the record."
            )
        yield text


def storm_checks(tables: Tables) -> Iterator[str]:
    """Sentences on whether the model of storms matches the record's storms, and its years."""
    questions = {
        "storms": "Do the model's storms match the record's?",
        "years": "Do they add up to the record's years?",
    }
    if "storm_risk_check" in tables:
        for counted, rows in tables["storm_risk_check"].groupby("counted"):
            yield f"{questions[counted]} {risk_findings.check_answer(rows)}"


def window_rows(tables: Tables, checks: StormChecks, ranks: Dataset) -> list[dict[str, Any]]:
    """The table `storm_windows` for the page, with a last row for whole years."""
    near, far = pairs.near_and_far(ranks)
    year = {"storms_per_year": np.nan, "near": near.chance, "far": far.chance, "window": 0}
    table = pd.concat([tables["storm_windows"], pd.DataFrame([year])])
    return list(table.assign(is_chosen=table["window"] == checks.chosen_window).to_dict("records"))


def greatest_storms(tables: Tables, labels: Labels) -> list[dict[str, Any]]:
    """The most severe rows of the table `storms`, with their `worst` site and value in words."""
    rows = tables["storms"].nlargest(_N_LISTED, "severity").to_dict("records")
    return [
        row | {"worst": f"{row['value']:g}{labels.suffix} at {labels.site(row['site'])}"}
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
