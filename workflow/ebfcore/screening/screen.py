"""All the checks of one period: as findings, as a table, and as warnings."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.data.durations import Durations
from ebfcore.data.requirements import MIN_SITES, can_be_pooled
from ebfcore.data.source import NO_LABELS, Labels, Mark
from ebfcore.io.remarks import some_of
from ebfcore.screening.comparison import Comparison
from ebfcore.screening.durations import contradictions, stuck_gauges
from ebfcore.screening.evidence import coded_peaks, with_neighbours, with_same_event
from ebfcore.screening.finding import Finding
from ebfcore.screening.outliers import isolated_years, outliers, shifted_years
from ebfcore.screening.steps import Steps
from ebfcore.screening.whole_records import duplicates, odd_sizes

_MOST_WARNINGS = 5


def screen(comparison: Comparison) -> list[Finding]:
    """Run all checks that need no fit: steps, outliers, sizes, duplicates and misplaced years.

    Each member of an ensemble is screened by itself.
    """
    data = comparison.data
    if members := data.by_member():
        return [
            finding._replace(description=f"Member {name}: {finding.description}")
            for name, record in members.items()
            if len((sound := record.at_sites(can_be_pooled(record))).site) >= MIN_SITES
            for finding in screen(
                Comparison(sound, comparison.regressors[np.isin(data.site, sound.site)])
            )
        ]
    steps = Steps(comparison)
    stepped = list(steps.findings())
    explained = {one.site for one in stepped if one.is_error}
    findings = [
        *stepped,
        *outliers(comparison, steps.residuals),
        *(one for one in odd_sizes(comparison) if one.site not in explained),
        *duplicates(comparison),
        *shifted_years(comparison),
        *isolated_years(data),
    ]
    return [with_neighbours(one, comparison) for one in findings]


def screen_records(
    comparison: Comparison, marks: Sequence[Mark], durations: Durations, records: list[Dataset]
) -> list[Finding]:
    """The findings of every check that needs no fit, each with its evidence.

    `marks` are the reader's, and `records` has the period's maxima at each of `durations`.
    """
    stuck = list(stuck_gauges(durations, records))
    explained = {(one.site, one.year) for one in stuck}
    findings = [
        *(
            one
            for one in screen(comparison)
            if one.check != "outlier" or (one.site, one.year) not in explained
        ),
        *(
            with_neighbours(one, comparison)
            for one in [*stuck, *contradictions(durations, records)]
        ),
        *coded_peaks(comparison.data, marks),
    ]
    return with_same_event(findings, marks, durations, records)


def screening_table(findings: Iterable[Finding]) -> pd.DataFrame:
    """The table `screening` without its period: a row for each finding, likely mistakes first."""
    rows = [
        (
            str(one.site),
            one.check,
            one.year,
            "error" if one.is_error else "note",
            one.detail,
            one.level_with,
            one.level_without,
        )
        for one in findings
    ]
    levels = dict.fromkeys(["level_with", "level_without"], float)
    table = pd.DataFrame(rows, columns=["site", "check", "year", "severity", "detail", *levels])
    table = table.astype({"year": "Int64"} | levels)
    return table.sort_values("severity", kind="stable", ignore_index=True)


def _is_doubt(table: pd.DataFrame) -> pd.Series:
    """Which rows of a `screening_table` cast doubt on their site's levels."""
    return (table["severity"] == "error") | (table["check"] == "misfit")


def doubts_by_site(table: pd.DataFrame) -> dict[str, str]:
    """The details of each site's likely mistakes and misfit in a `screening_table`, by its id."""
    return {
        site: " ".join(rows) for site, rows in table[_is_doubt(table)].groupby("site")["detail"]
    }


def notes_by_site(table: pd.DataFrame) -> dict[str, str]:
    """The details of each site's other findings in a `screening_table`, by its id."""
    return {
        site: " ".join(rows) for site, rows in table[~_is_doubt(table)].groupby("site")["detail"]
    }


def screening_warnings(table: pd.DataFrame, labels: Labels = NO_LABELS) -> list[str]:
    """Warnings of a `screening_table`'s first few likely mistakes, and of sites that fit badly."""
    errors = table[table["severity"] == "error"]
    misfits = table[table["check"] == "misfit"]
    # The two sites of a duplicate have one remedy, and need one warning.
    errors = errors[~pd.Index([text.rsplit(": `")[-1] for text in errors["detail"]]).duplicated()]
    warnings = [
        f"Likely mistake at {labels.site(row.site)}. {row.detail}"
        for row in errors[:_MOST_WARNINGS].itertuples()
    ]
    if len(errors) > _MOST_WARNINGS:
        warnings.append(
            f"The screening lists {len(errors) - _MOST_WARNINGS:,} more likely mistakes."
        )
    if len(misfits):
        warnings.append(
            f"Do not rely on the levels at {some_of([labels.site(at) for at in misfits['site']])}: "
            "the fitted distribution does not describe the record there."
        )
    return warnings
