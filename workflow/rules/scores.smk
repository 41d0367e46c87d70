rule score_predictions:
    """Predict and score the held-out values of every fold."""
    input:
        **fold_files(),
        bases=every(*rules.fit_basis.output.bases),
        posteriors=every_posterior,
        gev=every_gev_posterior,
        noises=every(rules.calibrate.output.noise, sizes="calibrated_L"),
    output:
        scores=WORK / "{period}" / "L{L}_scores.nc",
    log:
        LOGS / "score_predictions" / "{period}_L{L}.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("chains"),
    params:
        margins=margin_settings,
        seed=SETTINGS["seed"],
        code=fingerprint("score_predictions"),
    script:
        "../../scripts/score_predictions.py"


rule score_baselines:
    """The same for independence and for kriging."""
    input:
        **fold_files(),
    output:
        scores=WORK / "{period}" / "baseline_scores.nc",
    log:
        LOGS / "score_baselines" / "{period}.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("chains"),
    params:
        margins=margin_settings,
        seed=SETTINGS["seed"],
        code=fingerprint("score_baselines"),
    script:
        "../../scripts/score_baselines.py"
