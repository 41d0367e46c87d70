from ebfcore.flow.subjects import PRESENTATION

SCORE_TABLES = plan.subject("score_tables", SCORES, MAPPED, "calibrated_L")
PREDICTIONS = plan.subject("predictions", SCORE_TABLES, COVARIATES, "method")
PARAMETERS = plan.subject("parameters", PREDICTIONS, DEPENDENCE, LEVELS)
PREDICTION_FIGURES = plan.subject("prediction_figures", PREDICTIONS, "outlines", PRESENTATION)

ALL_SCORES = plan.every(
    rules.score_published.output,
    plan.every(rules.score_calibrated.output, L=lambda a: a.calibrated_sizes),
    rules.score_baselines.output,
    when=lambda a: a.folds,
)


rule write_scores:
    """The scores of cross-validation, and the L and the method that they recommend."""
    input:
        ALL_BASES,
        ALL_SCORES,
        key=SCORE_TABLES.key,
    output:
        recommendation=plan.tables / "recommendation.csv",
        scores=plan.tables / "scores.csv",
        score_differences=plan.tables / "score_differences.csv",
        pit=plan.tables / "pit.csv",
    log:
        plan.logs / "write_scores.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=SCORE_TABLES.settings,
        steps="ebfcore.pipeline.predictions",
    script:
        "../../scripts/write_outputs.py"


rule fit_all_data:
    """Filled gaps, predictions at further places, and loadings."""
    input:
        RECORDS,
        MAPPED_BASIS,
        plan.every(rules.split_fold.output.trend, fold="all"),
        plan.every(rules.write_scores.output.recommendation, when=lambda a: not a.method),
        key=PREDICTIONS.key,
    output:
        filled=plan.tables / "filled.csv",
        places=plan.tables / "places.csv",
        places_basis=plan.tables / "places_basis.csv",
        loadings=plan.tables / "loadings.csv",
        loading_trends=plan.tables / "loading_trends.csv",
        all_data_convergence=plan.work / "all_data_convergence.csv",
        all_data_posteriors=directory(plan.fits / "_all_data"),
    log:
        plan.logs / "fit_all_data.log",
    conda:
        plan.env
    resources:
        **plan.needs("chains"),
    params:
        settings=PREDICTIONS.settings,
        steps="ebfcore.pipeline.predictions",
        resumes=True,
    script:
        "../../scripts/write_outputs.py"


rule write_parameters:
    """The estimates of every stage, and the R-hat and ESS of every chain."""
    input:
        ALL_BASES,
        ALL_COEFFICIENTS,
        rules.describe_dependence.output.intervals,
        PUBLISHED_CHAINS,
        plan.every(CALIBRATED_CHAINS, L=lambda a: a.calibrated_sizes),
        plan.every(rules.fit_all_data.output.all_data_convergence, when=lambda a: a.folds),
        plan.every(rules.estimate_levels.output, rules.score_levels.output, when=lambda a: a.levels),
        key=PARAMETERS.key,
    output:
        parameters=plan.tables / "parameters.csv",
        convergence=plan.tables / "convergence.csv",
    log:
        plan.logs / "write_parameters.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=PARAMETERS.settings,
        steps="ebfcore.pipeline.predictions",
    script:
        "../../scripts/write_outputs.py"


rule plot_scores:
    """Cross-validation scores against L, and PIT histograms."""
    input:
        MAPPED_BASIS,
        rules.write_scores.output,
        key=PREDICTION_FIGURES.key,
    output:
        scores_figure=plan.figure(plan.figures / "scores"),
        pit_figure=plan.figure(plan.figures / "pit"),
    log:
        plan.logs / "plot_scores.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=PREDICTION_FIGURES.settings,
        steps="ebfcore.pipeline.figures",
    script:
        "../../scripts/write_outputs.py"


rule plot_checks:
    """Model checks, loadings, and principal components."""
    input:
        MAXIMA,
        MAPPED_BASIS,
        rules.fit_all_data.output.loadings,
        rules.fit_all_data.output.loading_trends,
        **plan.given("outlines"),
        key=PREDICTION_FIGURES.key,
    output:
        checks_figure=plan.figure(plan.figures / "checks_{period}"),
        loadings_figure=plan.figure(plan.figures / "loadings_{period}"),
        components_figure=plan.figure(plan.figures / "components_{period}"),
    log:
        plan.logs / "plot_checks/{period}.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=PREDICTION_FIGURES.settings,
        steps="ebfcore.pipeline.figures",
    script:
        "../../scripts/write_outputs.py"
