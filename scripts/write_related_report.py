"""Write the self-contained report of an analysis with one of the related models."""

from pathlib import Path
from typing import Any

from ebfcore.jobs import logged
from ebfcore.report.binary_findings import binary_words
from ebfcore.report.page import captioned, write_page
from ebfcore.report.skew_t_findings import skew_t_words
from ebfcore.report.smith_findings import smith_words
from ebfcore.table_files import read_table
from ebfcore.whole_files import read_json

snakemake: Any

WORDS = {"smith": smith_words, "skew_t": skew_t_words, "binary": binary_words}

with logged(snakemake.log[0]):
    files, settings = snakemake.input, snakemake.params.analysis
    tables, periods = {Path(path).stem: read_table(path) for path in files.tables}, []
    for name, assessment in read_json(files.assessments).items():
        rows = {key: table[table["period"] == name] for key, table in tables.items()}
        words = WORDS[settings["model"]](rows)
        own = {"name": name, "title": name, "tables": rows, "findings": words.findings}
        periods.append(assessment | own | {"warnings": words.warnings + assessment["warnings"]})
    write_page(
        snakemake.output.report,
        settings["model"],
        name=snakemake.wildcards.analysis,
        settings=settings,
        notes=read_json(files.source)["notes"],
        periods=periods,
        numbered=captioned(files.numbered),
        figures={Path(path).stem: path for path in files.figures},
    )
