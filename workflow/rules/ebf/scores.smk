from ebfcore.flow.derived import calibrated_sizes, has_folds, mappable_sizes, ranks_for_dependence
from ebfcore.flow.inputs import held_out_folds, scored_posteriors


rule score_predictions:
    """Predict and score the held-out values of every fold."""
    input:
        **held_out_folds(plan),
        **scored_posteriors(plan),
        bases=plan.every(*rules.fit_basis.output),
        noises=plan.every(rules.calibrate.output.noise, sizes=calibrated_sizes),
        trigger=plan.trigger("score_predictions"),
    output:
        scores=plan.work / "{period}/L{L}_scores.nc",
    log:
        plan.logs / "score_predictions/{period}_L{L}.log",
    conda:
        plan.env
    resources:
        **plan.needs("chains"),
    params:
        task=plan.task,
    script:
        "../../../scripts/ebf/score_predictions.py"


rule score_baselines:
    """The same for independence and for kriging."""
    input:
        **held_out_folds(plan),
        trigger=plan.trigger("score_baselines"),
    output:
        scores=plan.work / "{period}/baseline_scores.nc",
    log:
        plan.logs / "score_baselines/{period}.log",
    conda:
        plan.env
    resources:
        **plan.needs("chains"),
    params:
        task=plan.task,
    script:
        "../../../scripts/ebf/score_baselines.py"


rule score_pairs:
    """Extremal coefficients against those of held-out years, beside a curve of distance."""
    input:
        ranks=plan.every(plan.work / "{period}/all/{ranks}.nc", ranks=ranks_for_dependence),
        bases=plan.every(rules.fit_basis.output.ebf, fold="all", L=mappable_sizes),
        trigger=plan.trigger("score_pairs"),
    output:
        pair_scores=plan.tables / "pair_scores.csv",
    log:
        plan.logs / "score_pairs.log",
    conda:
        plan.env
    resources:
        **plan.needs("risk"),
    params:
        task=plan.task,
    script:
        "../../../scripts/ebf/score_pairs.py"


rule write_tables:
    """Gather fits and scores into tidy tables."""
    input:
        data=plan.every(rules.split_fold.output.training, fold="all"),
        bases=plan.every(*rules.fit_basis.output, fold="all"),
        scores=plan.every(rules.score_predictions.output.scores, when=has_folds),
        baselines=plan.every(rules.score_baselines.output.scores, when=has_folds),
        trigger=plan.trigger("write_tables"),
    output:
        recommendation=plan.tables / "recommendation.csv",
        basis=plan.tables / "basis.csv",
        independent_share=plan.tables / "independent_share.csv",
        fit_error=plan.tables / "fit_error.csv",
        scores=plan.tables / "scores.csv",
        score_differences=plan.tables / "score_differences.csv",
        pit=plan.tables / "pit.csv",
    log:
        plan.logs / "write_tables.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        task=plan.task,
    script:
        "../../../scripts/ebf/write_tables.py"
