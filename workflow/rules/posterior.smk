rule sample_posterior:
    """MCMC for the positive stable effects. It never sees the held-out values."""
    input:
        training=rules.split_fold.output.training,
        bases=rules.fit_basis.output.bases,
    output:
        posteriors=per_method(FITS / "{period}" / "{fold}" / "{method}_L{L}_posterior.nc"),
    log:
        LOGS / "sample_posterior" / "{period}_{fold}_L{L}.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        mcmc=setting("mcmc"),
        seed=SETTINGS["seed"],
        code=fingerprint("sample_posterior"),
    script:
        "../../scripts/sample_posterior.py"


rule score_predictions:
    """Predict and score the held-out values of every fold."""
    input:
        held_out=every(rules.split_fold.output.held_out),
        bases=every(rules.fit_basis.output.bases),
        posteriors=every(rules.sample_posterior.output.posteriors),
    output:
        scores=per_method(WORK / "{period}" / "{method}_L{L}_scores.nc"),
    log:
        LOGS / "score_predictions" / "{period}_L{L}.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        seed=SETTINGS["seed"],
        methods=METHODS,
        code=fingerprint("score_predictions"),
    script:
        "../../scripts/score_predictions.py"
