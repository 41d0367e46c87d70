"""Write the findings and the self-contained report of an analysis with a related model."""

from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.data.requirements import Overview
from ebfcore.pipeline import reading
from ebfcore.report.finding import Finding, write_findings
from ebfcore.report.page import captioned, write_page
from ebfcore.runtime.tables import read_table
from ebfcore.runtime.whole_files import read_json

snakemake: Any

with running(snakemake) as run:
    files = snakemake.input
    source, shown = reading.source(run), list(map(Path, files.shown))
    tables = {path.stem: read_table(path) for path in shown if path.match("tables/*.csv")}
    numbered = [str(path) for path in shown if path.match("figure?_*.png")]
    findings, contents = [], []
    for name, fields in read_json(files.assessments).items():
        overview = Overview(**fields)
        rows = {key: table[table["period"] == name] for key, table in tables.items()}
        words = resolve_name(f"ebfcore.related.{run.settings.model}.findings").words(
            rows, source.labels
        )
        findings += [Finding(name, "warning", "model", text) for text in words.warnings]
        findings += [Finding(name, "warning", "data", text) for text in overview.warnings]
        findings += [Finding(name, "answer", "model", text) for text in words.findings]
        contents.append(
            {
                "name": name,
                "title": name,
                "overview": overview,
                "tables": rows,
                "labels": words.labels,
            }
        )
    write_findings(findings, snakemake.output.findings)
    write_page(
        snakemake.output.report,
        run.settings.model,
        name=snakemake.wildcards.analysis,
        settings=run.settings,
        notes=source.notes,
        labels=source.labels,
        tables=tables.keys(),
        findings=findings,
        periods=contents,
        numbered=captioned(sorted(numbered)),
        figures={path.stem: path for path in shown if path.match("figures/*.png")},
    )
