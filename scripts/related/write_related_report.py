"""Write the self-contained report of an analysis with one of the related models."""

from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from ebfcore.flow.jobs import logged
from ebfcore.report.page import captioned, write_page
from ebfcore.runtime.spreadsheets import read_table
from ebfcore.runtime.whole_files import read_json

snakemake: Any


with logged(snakemake.log[0]):
    files, settings = snakemake.input, snakemake.params.analysis
    tables, periods = {Path(path).stem: read_table(path) for path in files.tables}, []
    for name, overview in read_json(files.assessments).items():
        rows = {key: table[table["period"] == name] for key, table in tables.items()}
        words = resolve_name(snakemake.params.words)(rows)
        own = {"name": name, "title": name, "tables": rows, "labels": words.labels}
        periods.append(
            overview
            | own
            | {"findings": words.findings, "warnings": words.warnings + overview["warnings"]}
        )
    write_page(
        snakemake.output.report,
        settings["model"],
        name=snakemake.wildcards.analysis,
        settings=settings,
        notes=read_json(files.source)["notes"],
        periods=periods,
        numbered=captioned(sorted(files.numbered)),
        figures={Path(path).stem: path for path in files.figures},
    )
