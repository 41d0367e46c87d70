from ebfcore.related.registry import MODEL_NAMES


rule write_workbook:
    """All tables in one file for spreadsheets."""
    input:
        tables=plan.delivered(plan.tables, ".csv"),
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
        code=plan.fingerprint("delivery/write_workbook"),
    script:
        "../../scripts/delivery/write_workbook.py"


rule record_provenance:
    """The resolved config, input hashes, seed and package versions."""
    input:
        given=plan.all_given,
        report=plan.analysis / "report.html",
    output:
        provenance=plan.analysis / "provenance.json",
    log:
        plan.logs / "record_provenance.log",
    wildcard_constraints:
        analysis=plan.of_model(*MODEL_NAMES),
    conda:
        plan.env
    resources:
        **plan.needs("reading"),
    params:
        analysis=plan.setting(),
        seed=plan.seed,
        code=plan.fingerprint("delivery/record_provenance"),
    script:
        "../../scripts/delivery/record_provenance.py"
