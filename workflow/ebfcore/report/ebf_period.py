"""One period of an EBF analysis, as findings and as the contents of its report."""

from dataclasses import dataclass
from typing import Any

from ebfcore.data.dataset import Dataset
from ebfcore.data.labels import Labels
from ebfcore.data.overview import Overview
from ebfcore.data.source import Source
from ebfcore.dependence.basis import Basis
from ebfcore.levels.results import PeriodMargins
from ebfcore.levels.sizes import is_mappable, sizes_differ
from ebfcore.plots.canvas import Canvas
from ebfcore.report import (
    attribution_findings,
    basis_findings,
    level_findings,
    place_findings,
    risk_findings,
    storm_findings,
    warnings,
)
from ebfcore.report.explorer import explorer_data
from ebfcore.report.finding import Finding, Kind, Topic
from ebfcore.report.sentences import Tables
from ebfcore.risk.adaptive import AdaptiveFit
from ebfcore.risk.check import misfit_warnings
from ebfcore.risk.storms.check import storm_warnings


@dataclass(frozen=True)
class EbfPeriod:
    """All that the report says one period's findings from.

    Attributes
    ----------
    record, ranks
        The period's values in the user's units, and on the unit Fréchet scale. Only the first has
        the short records.
    adaptive, storms
        The model of joint risk by year; and with `storms`, what was found of those.
    margins
        The fit behind the return levels; None with `levels: false`.
    tables
        The period's rows of every table, by name.
    places, climates
        Those of `predict_at`, and of `attribution` if the period has its event; else None.
    attribution_warnings
        Those of the stage `attribute_event`.
    first
        The period's `first_findings`.
    """

    name: str
    source: Source
    overview: Overview
    record: Dataset
    ranks: Dataset
    basis: Basis
    adaptive: AdaptiveFit
    storms: storm_findings.PeriodStorms | None
    margins: PeriodMargins | None
    tables: Tables
    places: Dataset | None
    climates: attribution_findings.Climates | None
    attribution_warnings: list[str]
    first: list[Finding]

    @property
    def labels(self) -> Labels:
        """The unit and the sites' names."""
        return self.source.labels

    def _said_first(self, kind: Kind, topic: Topic) -> list[str]:
        """The texts of the `first` findings of this kind and topic."""
        return [one.text for one in self.first if (one.kind, one.topic) == (kind, topic)]

    def findings(self) -> list[Finding]:
        """Every finding, in the order in which the report has them."""
        tables, labels, basis = self.tables, self.labels, self.basis
        storms = self.storms
        texts: dict[tuple[Kind, Topic], Any] = {
            ("warning", "data"): self._said_first("warning", "data"),
            ("warning", "levels"): self._said_first("warning", "levels"),
            ("warning", "attribution"): self.attribution_warnings,
            ("warning", "risk"): misfit_warnings(tables["joint_risk_check"]),
            ("warning", "storms"): storm_warnings(tables["storm_risk_check"]) if storms else [],
            ("warning", "dependence"): warnings.on_basis(basis),
            ("warning", "prediction"): basis_findings.prediction_warnings(tables, basis),
            ("answer", "dependence"): self._said_first("answer", "dependence"),
            ("answer", "risk"): [risk_findings.headline(tables["joint_risk"])],
            ("answer", "storms"): storm_findings.storm_answer(tables),
            ("answer", "levels"): self._said_first("answer", "levels"),
            ("answer", "attribution"): [
                *attribution_findings.attribution_answer(tables, self.climates, labels),
                *attribution_findings.change_answer(tables, self.climates, labels),
            ],
            ("check", "levels"): place_findings.held_out_sites(tables, self.margins, labels),
            ("check", "risk"): [risk_findings.check_answer(tables["joint_risk_check"])],
            ("check", "storms"): storm_findings.storm_checks(tables),
            ("check", "dependence"): [
                basis_findings.held_out_pairs(tables, basis),
                basis_findings.stability_answer(tables, basis),
            ],
            ("detail", "levels"): level_findings.margin_details(tables),
            ("detail", "risk"): risk_findings.risk_details(tables),
            ("detail", "dependence"): basis_findings.dependence_details(
                self.ranks, basis, tables, labels
            ),
            ("detail", "prediction"): basis_findings.prediction_details(tables, basis, labels),
            ("note", "data"): warnings.on_sites_left_out(self.overview),
            ("note", "storms"): storm_findings.shifted_gauges(storms.checks, labels)
            if storms
            else [],
        }
        return [Finding(self.name, *key, text) for key in texts for text in texts[key]]

    def page_contents(self, canvas: Canvas) -> dict[str, Any]:
        """The tables and the map's data that the templates show, besides the findings."""
        tables, labels, basis = self.tables, self.labels, self.basis
        storms = self.storms
        model = storms.fit if storms else self.adaptive
        return {
            "name": self.name,
            "title": f"{self.name}: {self.ranks.time[0]} to {self.ranks.time[-1]}",
            "overview": self.overview,
            "size": basis.n_functions,
            "n_shown": basis.n_shown,
            "screening": tables["screening"].to_dict("records"),
            "exceedances": tables["exceedances"].to_dict("records") if self.margins else [],
            "relative": sizes_differ(self.record),
            "mappable": is_mappable(self.record),
            "level_comparison": level_findings.level_comparison(tables),
            "place_levels": place_findings.place_levels(tables),
            "n_places": len(self.places.site) if self.places else 0,
            "durations": list(dict.fromkeys(tables["duration_levels"]["duration"]))
            if self.margins
            else [],
            "windows": storm_findings.window_rows(tables, storms, self.ranks) if storms else [],
            "greatest_storms": storm_findings.greatest_storms(tables, labels) if storms else [],
            "climates": self.climates,
            "attribution": attribution_findings.attribution_rows(tables, labels),
            "attribution_levels": attribution_findings.median_levels(tables),
            "comparison": basis_findings.method_comparison(tables, basis, labels),
            "explorer": explorer_data(
                canvas, self.ranks, self.record, self.places, basis, model, tables, self.source
            ),
        }
