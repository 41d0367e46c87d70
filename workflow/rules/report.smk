TEMPLATES = [path for path in sorted((ROOT / "workflow/report").iterdir()) if path.suffix != ".rst"]


rule export_basis:
    """The mapped basis functions as GeoPackage and NetCDF."""
    input:
        **mapped_basis_files(),
    output:
        geopackage=ANALYSIS / "maps" / "basis_{period}.gpkg",
        netcdf=ANALYSIS / "maps" / "basis_{period}.nc",
    log:
        LOGS / "export_basis" / "{period}.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        map_L=setting("map_L"),
        code=fingerprint("export_basis"),
    script:
        "../../scripts/export_basis.py"


rule write_workbook:
    """All tables in one file for spreadsheets."""
    input:
        tables=result_tables,
    output:
        workbook=TABLES / "tables.xlsx",
    log:
        LOGS / "write_workbook.log",
    wildcard_constraints:
        analysis=of_model(),
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        code=fingerprint("write_workbook"),
    script:
        "../../scripts/write_workbook.py"


rule write_report:
    """One page that opens offline."""
    input:
        **mapped_basis_files(),
        outlines=given_files("outlines"),
        assessments=rules.check_data.output.assessments,
        tables=result_tables,
        coefficients=every(rules.estimate_coefficients.output.coefficients, fold="all"),
        final_convergence=final_convergence_tables,
        figures=result_figures,
        template=TEMPLATES,
    output:
        report=report(
            ANALYSIS / "report.html", caption="../report/report.rst", category="{analysis}"
        ),
    log:
        LOGS / "write_report.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        map_L=setting("map_L"),
        simulated=setting("simulated"),
        detrend=setting("detrend"),
        holdout=setting("holdout"),
        gev=lambda wildcards: has_gev(wildcards) and setting("gev")(wildcards),
        note=setting("note"),
        code=fingerprint("write_report"),
    script:
        "../../scripts/write_report.py"


rule write_related_report:
    """The same for the related models."""
    input:
        source=WORK / "source.json",
        assessments=WORK / "assessments.json",
        tables=result_tables,
        figures=result_figures,
        numbered=numbered_figures,
        template=TEMPLATES,
    output:
        report=report(
            ANALYSIS / "report.html", caption="../report/report.rst", category="{analysis}"
        ),
    log:
        LOGS / "write_report.log",
    wildcard_constraints:
        analysis=of_model(*RELATED_MODELS),
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        analysis=setting(),
        code=fingerprint("write_related_report"),
    script:
        "../../scripts/write_related_report.py"


rule record_provenance:
    """The resolved config, input hashes, seed and package versions."""
    input:
        given=all_given_files,
        report=ANALYSIS / "report.html",
    output:
        provenance=ANALYSIS / "provenance.json",
    log:
        LOGS / "record_provenance.log",
    wildcard_constraints:
        analysis=of_model(),
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("reading"),
    params:
        analysis=setting(),
        seed=SETTINGS["seed"],
        code=fingerprint("record_provenance"),
    script:
        "../../scripts/record_provenance.py"
