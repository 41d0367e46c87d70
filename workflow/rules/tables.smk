rule write_tables:
    """Gather fits and scores into tidy tables."""
    input:
        data=every(rules.split_fold.output.training, fold="all"),
        coefficients=every(rules.estimate_coefficients.output.coefficients, fold="all"),
        bases=every(rules.fit_basis.output.bases, fold="all"),
        posteriors=only_if("folds", every(rules.sample_posterior.output.posteriors)),
        scores=only_if("folds", every(rules.score_predictions.output.scores)),
    output:
        parameters=ANALYSIS / "tables" / "parameters.csv",
        basis=ANALYSIS / "tables" / "basis.csv",
        fit_error=ANALYSIS / "tables" / "fit_error.csv",
        scores=ANALYSIS / "tables" / "scores.csv",
        score_differences=ANALYSIS / "tables" / "score_differences.csv",
        convergence=ANALYSIS / "tables" / "convergence.csv",
        recommendation=ANALYSIS / "tables" / "recommendation.csv",
        workbook=ANALYSIS / "tables" / "tables.xlsx",
    log:
        LOGS / "write_tables.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=fingerprint("write_tables"),
    script:
        "../../scripts/write_tables.py"
