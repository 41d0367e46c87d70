"""The report of a whole analysis, or of one part: `levels`, `dependence` or `risk`."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any, get_args

from ebfcore.dependence.coefficients import LandmarkCoefficients
from ebfcore.levels.pooled.fitting import CENSORED_SHARE
from ebfcore.levels.sizes import are_amounts, is_mappable, sizes_differ
from ebfcore.pipeline.bases import coefficients
from ebfcore.pipeline.checks import overviews
from ebfcore.pipeline.dependence import mapped_basis
from ebfcore.pipeline.figures import canvas
from ebfcore.pipeline.findings import by_distance, climates, findings_on, period_tables
from ebfcore.pipeline.levels import level_fit
from ebfcore.pipeline.ranks import ranks
from ebfcore.pipeline.reading import maxima, maxima_for_levels, places_beside, source
from ebfcore.pipeline.risk import gauges_model
from ebfcore.pipeline.screening import screening
from ebfcore.pipeline.steps import TABLES, Run, step
from ebfcore.pipeline.storms import window_checks
from ebfcore.report import attribution_findings, basis_findings, level_findings, summary
from ebfcore.report.explorer import explorer_data
from ebfcore.report.finding import Finding, Kind, Topic, write_findings
from ebfcore.report.level_findings import place_levels
from ebfcore.report.page import checksum_lines, write_page
from ebfcore.report.pair_data import Dependence
from ebfcore.report.risk_findings import greatest_storms, window_rows

_TOPICS_OF_PART: dict[str, tuple[Topic, ...]] = {
    "all": get_args(Topic),
    "levels": ("data", "levels", "attribution"),
    "dependence": ("data", "dependence"),
    "risk": ("data", "risk", "storms"),
}


def _topics(run: Run, part: str) -> list[Topic]:
    """Those of the part that the settings ask for."""
    optional = {name: getattr(run.settings, name) for name in ("levels", "storms", "attribution")}
    return [topic for topic in _TOPICS_OF_PART[part] if optional.get(topic, True)]


@step
def findings_of(run: Run, part: str) -> list[Finding]:
    return findings_on(run, list(product(get_args(Kind), _topics(run, part))))


def findings(run: Run, path: Path, part: str = "all") -> None:
    write_findings(findings_of(run, part), path)


def _cards(run: Run, period: str, topics: list[Topic]) -> Iterator[summary.Card]:
    tables = period_tables(run, period)
    if "dependence" in topics:
        pairs = ranks(run, period, "all"), by_distance(run, period)
        yield summary.dependence_card(*pairs, tables, mapped_basis(run, period))
    if "risk" in topics:
        yield summary.risk_card(tables)
    if "levels" in topics:
        yield summary.level_card(tables, level_fit(run, period), source(run).labels)


def _period_contents(run: Run, period: str, topics: list[Topic]) -> dict[str, Any]:
    """What the templates show of a period, besides the findings."""
    tables, labels = period_tables(run, period), source(run).labels
    record, years = maxima_for_levels(run, period), maxima(run, period).time
    places, dependence = places_beside(run, record), None
    if "dependence" in topics or "risk" in topics:
        fitted = ranks(run, period, "all"), mapped_basis(run, period)
        dependence = Dependence(*fitted, gauges_model(run, period) if "risk" in topics else None)
    compared = climates(run, period) if "attribution" in topics else None
    contents = {
        "name": period,
        "title": f"{period}: {years[0]} to {years[-1]}",
        "overview": overviews(run)[period],
        "screening": tables["screening"].to_dict("records"),
        "n_places": len(places.site) if places else 0,
        "durations": [],
        "cards": list(_cards(run, period, topics)),
        "climates": compared,
        "explorer": explorer_data(
            canvas(run, record), record, places, dependence, tables, source(run), compared
        ),
    }
    if "levels" in topics:
        contents |= {
            "exceedances": tables["exceedances"].to_dict("records"),
            "relative": sizes_differ(record),
            "are_amounts": are_amounts(record),
            "mappable": is_mappable(record),
            "level_comparison": level_findings.level_comparison(tables),
            "place_levels": place_levels(tables),
            "durations": list(dict.fromkeys(tables["duration_levels"]["duration"])),
        }
    if "attribution" in topics:
        contents |= {
            "attribution": attribution_findings.attribution_rows(tables, labels),
            "attribution_levels": attribution_findings.median_levels(tables),
        }
    if "dependence" in topics:
        contents |= {
            "size": mapped_basis(run, period).n_functions,
            "n_shown": mapped_basis(run, period).n_shown,
            "landmarks": isinstance(coefficients(run, period, "all"), LandmarkCoefficients),
        }
    if "storms" in topics:
        checks = window_checks(run, period), ranks(run, period, "all")
        contents |= {
            "windows": window_rows(tables, *checks),
            "greatest_storms": greatest_storms(tables, labels),
        }
    if "prediction" in topics:
        basis = mapped_basis(run, period)
        contents["comparison"] = basis_findings.method_comparison(tables, basis, labels)
    return contents


def page(run: Run, path: Path, part: str = "all") -> None:
    """Write the one page that opens offline. It has the tables and figures that the run has."""
    topics, drawn = _topics(run, part), sorted(path.parent.glob("figures/*.png"))
    write_page(
        path,
        "ebf",
        name=path.parent.name,
        settings=run.settings,
        topics=topics,
        seed=run.seed,
        labels=source(run).labels,
        notes=source(run).notes,
        checksums=checksum_lines(run.checksums()),
        censored=max(CENSORED_SHARE, run.settings.gev.threshold or 0),
        findings=findings_of(run, part),
        periods=[_period_contents(run, period, topics) for period in run.settings.periods],
        has_mistakes=screening.is_at_hand(run) and screening(run)["severity"].eq("error").any(),
        tables=[name for name, table in TABLES.items() if run.has(table.file())],
        figures={file.stem: file for file in drawn if run.has(f"figures/{file.name}")},
    )
