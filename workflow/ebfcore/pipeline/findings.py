"""What an analysis has found, in sentences: for the report, the terminal and Python's warnings."""

from collections.abc import Collection, Iterable
from pathlib import Path

import pandas as pd

from ebfcore.levels.requirements import has_values_in
from ebfcore.pipeline import (
    areas,
    attribution,
    dependence,
    durations,
    levels,
    predictions,
    risk,
    storms,
)
from ebfcore.pipeline.checks import attribution_covariates, overviews
from ebfcore.pipeline.dependence import mapped_basis
from ebfcore.pipeline.ranks import ranks
from ebfcore.pipeline.reading import maxima, maxima_for_levels, source
from ebfcore.pipeline.screening import screening, suspect_records
from ebfcore.pipeline.steps import TABLES, Run, step
from ebfcore.pipeline.tiles import rows_at_every_site, tile_periods
from ebfcore.report import (
    attribution_findings,
    basis_findings,
    level_findings,
    risk_findings,
    warnings,
)
from ebfcore.report.finding import Finding, Kind, Topic, write_findings
from ebfcore.report.level_findings import duration_answer, held_out_sites
from ebfcore.report.risk_findings import shifted_gauges
from ebfcore.risk.check import misfit_warnings
from ebfcore.risk.pairs import ByDistance
from ebfcore.screening.misfit import misfits
from ebfcore.screening.screen import screening_table, screening_warnings

# As the report has them.
_ORDER: dict[Kind, list[Topic]] = {
    "warning": ["data", "levels", "attribution", "risk", "storms", "dependence", "prediction"],
    "answer": ["dependence", "risk", "storms", "levels", "attribution"],
    "check": ["levels", "risk", "storms", "dependence"],
    "detail": ["levels", "risk", "dependence", "prediction"],
    "note": ["data", "storms"],
}


@step
def screened(run: Run, period: str) -> pd.DataFrame:
    """The table `screening` at every site or, if that would need a fit, its rows that need none."""
    if screening.is_at_hand(run):
        return rows_at_every_site(run, period, "screening")
    of_tiles = [one for tile in tile_periods(run, period) for one in tile.screen()]
    return screening_table([*suspect_records(run, period), *of_tiles])


@step
def period_tables(run: Run, period: str) -> dict[str, pd.DataFrame]:
    """A period's rows of `screening`, and of the tables that the run has as files, by name."""
    tables = {name: one.of(run, period) for name, one in TABLES.items() if run.has(one.file())}
    if "return_levels" in tables:
        tables["parameters"] = levels.level_parameters(run).query("period == @period")
    return tables | {"screening": screened(run, period)}


@step
def by_distance(run: Run, period: str) -> ByDistance:
    return ByDistance.of(ranks(run, period, "all"))


def climates(run: Run, period: str) -> attribution_findings.Climates | None:
    """The climates that `attribution` compares; None if the period lacks its event."""
    asked = run.settings.attribution
    if not (asked and has_values_in(maxima_for_levels(run, period), asked.event)):
        return None
    years = maxima(run, period).time
    return attribution_findings.Climates.of(asked, attribution_covariates(run), years)


def _level_warnings(run: Run, period: str) -> list[str]:
    fit, labels = levels.level_fit(run, period), source(run).labels
    if screening.is_at_hand(run) or run.settings.n_tiles:
        doubts = rows_at_every_site(run, period, "screening")
    else:
        doubts = screening_table(misfits(fit))
    found = warnings.on_levels(
        run.settings, fit, doubts, levels.exceedances.of(run, period), labels
    )
    if run.settings.predict_at:
        found += warnings.on_places(
            levels.return_levels_places.of(run, period), levels.place_scores.of(run, period)
        )
    return found + durations.duration_warnings(run)[period]


@step
def warnings_on(run: Run, period: str, topic: Topic) -> list[str]:
    """The reasons to distrust a period's results on one topic."""
    match topic:
        case "data":
            n_sampled, labels = len(maxima_for_levels(run, period).site), source(run).labels
            mistakes = screened(run, period).query("severity == 'error'")
            found = warnings.on_tiles(run.settings, n_sampled, source(run))
            return [*found, *screening_warnings(mistakes, labels), *overviews(run)[period].warnings]
        case "levels":
            return _level_warnings(run, period)
        case "attribution":
            return attribution.attribution_warnings(run).get(period, [])
        case "risk":
            return list(misfit_warnings(risk.joint_risk_check.of(run, period)))
        case "storms":
            check = risk.storm_risk_check.of(run, period)
            return list(misfit_warnings(check[check["counted"] == "storms"], by_storm=True))
        case "dependence":
            return warnings.on_basis(mapped_basis(run, period))
    needed = {"convergence": predictions.convergence, "scores": predictions.scores}
    if run.settings.folds:
        needed |= {name: TABLES[name] for name in ("recommendation", "filled", "places")}
    tables = {name: one.of(run, period) for name, one in needed.items()}
    return list(basis_findings.prediction_warnings(tables, mapped_basis(run, period)))


def _sentences(run: Run, period: str, kind: Kind, topic: Topic) -> Iterable[str]:
    tables, labels = period_tables(run, period), source(run).labels
    match kind, topic:
        case "answer", "dependence":
            return [risk_findings.pair_answer(ranks(run, period, "all"), by_distance(run, period))]
        case "answer", "risk":
            return [risk_findings.headline(tables["joint_risk"])]
        case "answer", "storms":
            return [risk_findings.storm_answer(tables)]
        case "answer", "levels":
            found = [level_findings.level_range(tables, labels)]
            found += level_findings.change_answers(tables, labels)
            found += duration_answer(tables, labels)
            if "area_levels" in tables and areas.has_areas(run):
                found.append(level_findings.area_answer(tables, [*run.settings.regions], labels))
            return found
        case "answer", "attribution":
            given = tables, climates(run, period), labels
            of_event = attribution_findings.attribution_answer(*given)
            return [*of_event, *attribution_findings.change_answer(*given)]
        case "check", "levels":
            of_places = held_out_sites(tables, levels.level_fit(run, period), labels)
            return [level_findings.held_out_years(tables), *of_places]
        case "check", "risk":
            return [risk_findings.check_answer(tables["joint_risk_check"])]
        case "check", "storms":
            return [risk_findings.storm_check(tables["storm_risk_check"])]
        case "check", "dependence":
            checks = basis_findings.held_out_pairs, basis_findings.stability_answer
            return [check(tables, mapped_basis(run, period)) for check in checks]
        case "detail", "levels":
            return [level_findings.margin_details(tables)]
        case "detail", "risk":
            return risk_findings.risk_details(tables)
        case "detail", "dependence":
            alpha = dependence.intervals(run).query("period == @period")
            fitted = maxima(run, period), mapped_basis(run, period)
            return basis_findings.dependence_details(*fitted, alpha, tables, labels)
        case "detail", "prediction":
            return basis_findings.prediction_details(tables, mapped_basis(run, period), labels)
        case "note", "data":
            return warnings.on_sites_left_out(overviews(run)[period])
        case "note", "storms":
            return shifted_gauges(storms.window_checks(run, period), labels)
    return warnings_on(run, period, topic)


def findings_on(run: Run, wanted: Collection[tuple[Kind, Topic]]) -> list[Finding]:
    """Every period's findings of the `wanted` kinds and topics."""
    return [
        Finding(period, kind, topic, text)
        for period in run.settings.periods
        for kind, topics in _ORDER.items()
        for topic in topics
        if (kind, topic) in wanted
        for text in _sentences(run, period, kind, topic)
    ]


def first_findings(run: Run, path: Path) -> None:
    """Write the findings that wait for no basis, which `ebf run` prints at once."""
    wanted: list[tuple[Kind, Topic]] = [("warning", "data"), ("answer", "dependence")]
    if run.settings.levels:
        wanted += [("warning", "levels"), ("answer", "levels")]
    write_findings(findings_on(run, wanted), path)
