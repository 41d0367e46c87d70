rule write_tables:
    """Gather fits and scores into tidy tables."""
    input:
        data=every(rules.split_fold.output.training, fold="all"),
        bases=every(*rules.fit_basis.output.bases, fold="all"),
        posteriors=every_posterior,
        gev=every_gev_posterior,
        scores=only_if("folds", every(rules.score_predictions.output.scores)),
        baselines=only_if("folds", every(rules.score_baselines.output.scores)),
    output:
        recommendation=TABLES / "recommendation.csv",
        basis=TABLES / "basis.csv",
        fit_error=TABLES / "fit_error.csv",
        scores=TABLES / "scores.csv",
        score_differences=TABLES / "score_differences.csv",
        pit=TABLES / "pit.csv",
        convergence=TABLES / "convergence.csv",
    log:
        LOGS / "write_tables.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        map_L=setting("map_L"),
        code=fingerprint("write_tables"),
    script:
        "../../scripts/write_tables.py"
