"""Write the findings that wait for no cross-validation. `ebf run` prints them at once."""

from pathlib import Path
from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.data.dataset import Dataset
from ebfcore.data.overview import Overview
from ebfcore.flow.adapters.level_fits import load_level_fits
from ebfcore.flow.adapters.source import load_source
from ebfcore.report.finding import write_findings
from ebfcore.report.first_findings import first_findings
from ebfcore.runtime import storage
from ebfcore.runtime.spreadsheets import read_table
from ebfcore.runtime.whole_files import read_json

snakemake: Any

with running(snakemake) as task:
    files = snakemake.input
    paths = {Path(path).stem.removeprefix("gev_"): path for path in files.tables}
    tables = {name: read_table(path) for name, path in paths.items()}
    originals = storage.load_by(files.originals, Dataset, "period")
    margins = load_level_fits(files, task)
    of_durations = read_json(files.duration_warnings[0]) if files.duration_warnings else {}
    findings = []
    for (name,), ranks in storage.load_by(files.data, Dataset, "period").items():
        findings += first_findings(
            name,
            task.settings,
            load_source(files),
            Overview(**read_json(files.assessments)[name]),
            originals[name,],
            ranks,
            margins.get(name),
            {key: table[table["period"] == name] for key, table in tables.items()},
            of_durations.get(name, []),
        )
    write_findings(findings, snakemake.output.findings)
