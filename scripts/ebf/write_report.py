"""Write an analysis's findings, and its self-contained report."""

from pathlib import Path
from typing import Any

from ebfcore.flow.jobs import running
from ebfcore.data.dataset import Dataset
from ebfcore.data.overview import Overview
from ebfcore.flow.adapters.canvas import load_canvas
from ebfcore.flow.adapters.given import load_attribution_covariates, load_places
from ebfcore.flow.adapters.level_fits import load_level_fits
from ebfcore.flow.adapters.mapped_basis import load_periods
from ebfcore.flow.adapters.source import load_source
from ebfcore.report.attribution_findings import Climates
from ebfcore.report.ebf_period import EbfPeriod
from ebfcore.report.finding import read_findings, write_findings
from ebfcore.report.page import write_page
from ebfcore.report.storm_findings import PeriodStorms
from ebfcore.risk.adaptive import AdaptiveFit
from ebfcore.risk.storms.declustering import StormChecks
from ebfcore.risk.storms.fitting import StormFit
from ebfcore.runtime import storage
from ebfcore.runtime.spreadsheets import read_table
from ebfcore.runtime.whole_files import read_json

snakemake: Any

with running(snakemake) as task:
    files, source = snakemake.input, load_source(snakemake.input)
    tables = {Path(path).stem: read_table(path) for path in files.tables}
    has_mistakes = (tables["screening"]["severity"] == "error").any()
    tables["screening"] = read_table(files.screening)
    kinds = dict(storage.attributes(path, "period", "kind") for path in files.coefficients)
    originals = storage.load_by(files.originals, Dataset, "period")
    margins = load_level_fits(files, task)
    overviews = read_json(files.assessments)
    of_attribution = read_json(files.attribution_warnings[0]) if files.attribution_warnings else {}
    first = read_findings(files.first_findings)
    covariates = load_attribution_covariates(files, task)
    adaptive = storage.load_by(files.adaptive, AdaptiveFit, "period")
    checks = storage.load_by(files.storm_checks, StormChecks, "period")
    storms = {
        name: PeriodStorms(checks[name,], fit)
        for (name,), fit in storage.load_by(files.storm_model, StormFit, "period").items()
    }
    findings, contents = [], []
    for name, results in load_periods(files).items():
        climates = None
        if task.settings.attribution and covariates and name in of_attribution:
            climates = Climates.of(task.settings.attribution, covariates, results.data.time)
        period = EbfPeriod(
            name=name,
            source=source,
            overview=Overview(**overviews[name]),
            record=originals[name,],
            ranks=results.data,
            basis=results.basis,
            adaptive=adaptive[name,],
            storms=storms.get(name),
            margins=margins.get(name),
            tables={key: table[table["period"] == name] for key, table in tables.items()},
            places=load_places(results.data, files, task),
            climates=climates,
            attribution_warnings=of_attribution.get(name, []),
            first=[finding for finding in first if finding.period == name],
        )
        findings += period.findings()
        landmarks = {"landmarks": kinds[name] == "LandmarkCoefficients"}
        contents.append(period.page_contents(load_canvas(period.record, files)) | landmarks)
    write_findings(findings, snakemake.output.findings)
    write_page(
        snakemake.output.report,
        "ebf",
        tables=tables.keys(),
        labels=source.labels,
        name=snakemake.wildcards.analysis,
        settings=task.settings,
        notes=source.notes,
        findings=findings,
        periods=contents,
        has_mistakes=has_mistakes,
        figures={Path(path).stem: path for path in files.figures},
    )
