from ebfcore.flow.derived import has_folds, margin_settings
from ebfcore.flow.inputs import held_out_folds, scored_posteriors


rule score_predictions:
    """Predict and score the held-out values of every fold."""
    input:
        **held_out_folds(plan),
        **scored_posteriors(plan),
        bases=plan.every(*rules.fit_basis.output),
        noises=plan.every(rules.calibrate.output.noise, sizes="calibrated_L"),
    output:
        scores=plan.work / "{period}/L{L}_scores.nc",
    log:
        plan.logs / "score_predictions/{period}_L{L}.log",
    conda:
        plan.env
    resources:
        **plan.needs("chains"),
    params:
        margins=plan.derive(margin_settings),
        mcmc=plan.setting("mcmc"),
        seed=plan.seed,
        code=plan.fingerprint("ebf/score_predictions"),
    script:
        "../../../scripts/ebf/score_predictions.py"


rule score_baselines:
    """The same for independence and for kriging."""
    input:
        **held_out_folds(plan),
    output:
        scores=plan.work / "{period}/baseline_scores.nc",
    log:
        plan.logs / "score_baselines/{period}.log",
    conda:
        plan.env
    resources:
        **plan.needs("chains"),
    params:
        margins=plan.derive(margin_settings),
        seed=plan.seed,
        code=plan.fingerprint("ebf/score_baselines"),
    script:
        "../../../scripts/ebf/score_baselines.py"


rule write_tables:
    """Gather fits and scores into tidy tables."""
    input:
        **scored_posteriors(plan),
        data=plan.every(rules.split_fold.output.training, fold="all"),
        bases=plan.every(*rules.fit_basis.output, fold="all"),
        scores=plan.every(rules.score_predictions.output.scores, when=has_folds),
        baselines=plan.every(rules.score_baselines.output.scores, when=has_folds),
    output:
        recommendation=plan.tables / "recommendation.csv",
        basis=plan.tables / "basis.csv",
        fit_error=plan.tables / "fit_error.csv",
        scores=plan.tables / "scores.csv",
        score_differences=plan.tables / "score_differences.csv",
        pit=plan.tables / "pit.csv",
        convergence=plan.tables / "convergence.csv",
    log:
        plan.logs / "write_tables.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        map_L=plan.setting("map_L"),
        code=plan.fingerprint("ebf/write_tables"),
    script:
        "../../../scripts/ebf/write_tables.py"
