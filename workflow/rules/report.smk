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
        mem_mb=1000,
        runtime=10,
    params:
        map_L=setting("map_L"),
        code=fingerprint("export_basis"),
    script:
        "../../scripts/export_basis.py"


rule write_report:
    """One page that opens offline."""
    input:
        **mapped_basis_files(),
        outlines=given_files("outlines"),
        assessments=rules.check_data.output.assessments,
        scores=rules.write_tables.output.scores,
        score_differences=rules.write_tables.output.score_differences,
        convergence=rules.write_tables.output.convergence,
        basis_figures=every(rules.plot_basis.output.png),
        recovery_figures=only_if("simulated", every(rules.plot_recovery.output.png)),
        fit_error_figure=rules.plot_fit_error.output.png,
        scores_figure=only_if("folds", every(rules.plot_scores.output.png)),
        template=[ROOT / "workflow/report" / f for f in ("page.html", "page.css", "explorer.js")],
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
        mem_mb=1000,
        runtime=10,
    params:
        map_L=setting("map_L"),
        simulated=setting("simulated"),
        detrend=setting("detrend"),
        note=setting("note"),
        code=fingerprint("write_report"),
    script:
        "../../scripts/write_report.py"
