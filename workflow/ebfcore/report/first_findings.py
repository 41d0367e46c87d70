"""The findings of an EBF analysis that wait for no cross-validation, with their warnings."""

from ebfcore.data.dataset import Dataset
from ebfcore.data.overview import Overview
from ebfcore.data.source import Source
from ebfcore.levels.results import PeriodMargins
from ebfcore.report import level_findings, place_findings, risk_findings, warnings
from ebfcore.report.finding import Finding, Kind, Topic
from ebfcore.report.sentences import Tables
from ebfcore.settings.analysis import Analysis


def first_findings(
    period: str,
    settings: Analysis,
    source: Source,
    overview: Overview,
    record: Dataset,
    ranks: Dataset,
    margins: PeriodMargins | None,
    tables: Tables,
    duration_warnings: list[str],
) -> list[Finding]:
    """One period's warnings on the data and levels, and its answers on pairs of sites and levels.

    Parameters
    ----------
    record, ranks
        The period's values in the user's units, and on the unit Fréchet scale.
    margins
        The fit behind the return levels; None with `levels: false`.
    tables
        The period's rows of `screening` and of any tables of return levels, by name.
    duration_warnings
        Those of the stage `DurationLevels`.
    """
    labels = source.labels
    texts: dict[tuple[Kind, Topic], list[str]] = {
        ("warning", "data"): [
            *warnings.on_tiles(settings, len(record.site), source),
            *warnings.on_data(tables["screening"], overview, labels),
        ],
        ("answer", "dependence"): [risk_findings.pair_answer(ranks)],
    }
    if margins is not None:
        texts["warning", "levels"] = [
            *warnings.on_levels(
                settings, margins, tables["screening"], tables["exceedances"], labels
            ),
            *warnings.on_places(tables["return_levels_places"], tables["place_scores"]),
            *duration_warnings,
        ]
        texts["answer", "levels"] = [
            *level_findings.level_answers(tables, labels),
            *place_findings.duration_answer(tables, labels),
        ]
    return [Finding(period, *key, text) for key in texts for text in texts[key]]
