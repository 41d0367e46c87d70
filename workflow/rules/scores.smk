rule score_predictions:
    """Predict and score the held-out values of every fold."""
    input:
        training=every(rules.split_fold.output.training),
        held_out=every(rules.split_fold.output.held_out),
        bases=every(*rules.fit_basis.output.bases),
        posteriors=every_posterior,
        noises=every(rules.calibrate.output.noise, sizes="calibrated_L"),
    output:
        scores=WORK / "{period}" / "L{L}_scores.nc",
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
        code=fingerprint("score_predictions"),
    script:
        "../../scripts/score_predictions.py"


rule score_baselines:
    """The same for independence and for kriging."""
    input:
        training=every(rules.split_fold.output.training),
        held_out=every(rules.split_fold.output.held_out),
    output:
        scores=WORK / "{period}" / "baseline_scores.nc",
    log:
        LOGS / "score_baselines" / "{period}.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        seed=SETTINGS["seed"],
        code=fingerprint("score_baselines"),
    script:
        "../../scripts/score_baselines.py"
