from ebfcore.related.registry import RELATED_MODELS

FINDINGS = {name: f"ebfcore.related.{own['model']}.findings" for name, own in plan.analyses.items()}


rule write_related_report:
    """One page that opens offline, with the findings of the model's own `words`."""
    input:
        source=plan.work / "source.json",
        assessments=plan.work / "assessments.json",
        tables=plan.delivered(plan.tables, ".csv"),
        figures=plan.delivered(plan.figures, ".png"),
        numbered=plan.delivered(plan.analysis, ".png"),
        template=sorted((plan.root / "workflow/report/templates").rglob("*.*")),
    output:
        report=plan.captioned(plan.analysis / "report.html", "report"),
    log:
        plan.logs / "write_report.log",
    wildcard_constraints:
        analysis=plan.of_model(*RELATED_MODELS),
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        analysis=plan.setting(),
        words=lambda w: f"{FINDINGS[w.analysis]}:words",
        code=lambda w: plan.fingerprint("related/write_related_report", FINDINGS[w.analysis]),
    script:
        "../../../scripts/related/write_related_report.py"
