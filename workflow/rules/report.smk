from ebfcore.flow.subjects import PRESENTATION
from ebfcore.related.registry import MODEL_NAMES, RELATED_MODELS
from ebfcore.settings.analysis import Analysis

REPORT = plan.subject("report", *Analysis.model_fields, "seed", PRESENTATION, models=MODEL_NAMES)


rule write_first_findings:
    """The findings that wait for no cross-validation. The default profile puts them first."""
    input:
        CHECKED_RECORDS,
        ALL_RANKS,
        rules.screen_records.output.screening,
        TILED_TABLES,
        LEVEL_FIT,
        plan.every(rules.estimate_levels.output, when=lambda a: a.levels),
        key=REPORT.key,
    output:
        first_findings=plan.work / "first_findings.json",
    log:
        plan.logs / "write_first_findings.log",
    conda:
        plan.env
    resources:
        **plan.needs("gev summary", if_pooled="levels"),
    params:
        settings=REPORT.settings,
        steps="ebfcore.pipeline.findings",
    script:
        "../../scripts/write_outputs.py"


rule write_part:
    """The report of one of the targets `levels`, `dependence` and `risk`."""
    input:
        CHECKED_RECORDS,
        TILED_SITES,
        lambda wildcards: SHOWN[wildcards.part](wildcards),
        **plan.given("outlines"),
        key=REPORT.key,
    output:
        page=plan.analysis / "report_{part}.html",
        findings=plan.analysis / "findings_{part}.json",
    log:
        plan.logs / "write_part/{part}.log",
    wildcard_constraints:
        part="|".join(SHOWN),
    conda:
        plan.env
    resources:
        **plan.needs("gev summary", if_pooled="levels"),
    params:
        settings=REPORT.settings,
        steps="ebfcore.pipeline.report",
    script:
        "../../scripts/write_outputs.py"


rule write_report:
    """One page that opens offline, and what `ebfcore.open_run` needs besides the fits."""
    input:
        CHECKED_RECORDS,
        results(),
        plan.every(rules.split_fold.output.trend, fold="all"),
        rules.write_first_findings.output,
        **plan.given("outlines"),
        key=REPORT.key,
    output:
        page=plan.captioned(plan.analysis / "report.html", "report"),
        findings=plan.analysis / "findings.json",
        run_record=plan.fits / "run.json",
    log:
        plan.logs / "write_report.log",
    conda:
        plan.env
    resources:
        **plan.needs("gev summary", if_pooled="levels"),
    params:
        settings=REPORT.settings,
        steps="ebfcore.pipeline.report ebfcore.pipeline.finished",
    script:
        "../../scripts/write_outputs.py"


rule write_related_report:
    """The same page for a related model, with the findings of its own `words`."""
    input:
        plan.work / "source.json",
        assessments=plan.work / "assessments.json",
        shown=results(".csv", ".png"),
        key=REPORT.key,
    output:
        report=plan.captioned(plan.analysis / "report.html", "report"),
        findings=plan.analysis / "findings.json",
    log:
        plan.logs / "write_related_report.log",
    wildcard_constraints:
        analysis=plan.of_model(*RELATED_MODELS),
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=REPORT.settings,
    script:
        "../../scripts/related/write_related_report.py"


rule write_workbook:
    """All tables in one file for spreadsheets."""
    input:
        results(".csv"),
        plan.work / "source.json",
        key=REPORT.key,
    output:
        workbook=plan.tables / "tables.xlsx",
    log:
        plan.logs / "write_workbook.log",
    wildcard_constraints:
        analysis=plan.of_model(*MODEL_NAMES),
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=REPORT.settings,
        steps="ebfcore.pipeline.delivery",
    script:
        "../../scripts/write_outputs.py"


rule finish_analysis:
    """The resolved config, input hashes, seed and package versions, and an index of the files."""
    input:
        plan.analysis / "report.html",
        rules.write_workbook.output,
        plan.every(EVENT_SETS, when=lambda a: a.model == "ebf"),
        given=lambda wildcards: ancient(plan.all_files(wildcards.analysis)),
        key=REPORT.key,
    output:
        provenance=plan.analysis / "provenance.json",
        index=plan.analysis / "index.md",
    log:
        plan.logs / "finish_analysis.log",
    wildcard_constraints:
        analysis=plan.of_model(*MODEL_NAMES),
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=REPORT.settings,
    script:
        "../../scripts/finish_analysis.py"
