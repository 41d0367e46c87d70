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
        **needs("chains"),
    params:
        mcmc=setting("mcmc"),
        seed=SETTINGS["seed"],
        code=fingerprint("sample_posterior"),
    script:
        "../../scripts/sample_posterior.py"


rule calibrate:
    """The two calibrated methods. They never see the held-out values either."""
    input:
        training=rules.split_fold.output.training,
        basis=rules.fit_basis.output.bases[0],
    output:
        ebf_calibrated=FITS / "{period}" / "{fold}" / "ebf_calibrated_L{L}_posterior.nc",
        ebf_kriged=FITS / "{period}" / "{fold}" / "ebf_kriged_L{L}_posterior.nc",
        noise=FITS / "{period}" / "{fold}" / "ebf_kriged_L{L}_noise.nc",
    log:
        LOGS / "calibrate" / "{period}_{fold}_L{L}.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("chains"),
    params:
        mcmc=setting("mcmc"),
        holdout=setting("holdout"),
        seed=SETTINGS["seed"],
        code=fingerprint("calibrate"),
    script:
        "../../scripts/calibrate.py"


rule sample_gev:
    """MCMC for GEV margins and effects together. It never sees the held-out values."""
    input:
        originals=[rules.split_fold.output.original],
        covariates=rules.read_covariates.output,
        bases=rules.fit_basis.output.bases,
        calibrated=[],
    output:
        posteriors=per_method(FITS / "{period}" / "{fold}" / "{method}_L{L}_gev.nc"),
    log:
        LOGS / "sample_gev" / "{period}_{fold}_L{L}.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("gev chains"),
    params:
        margins=margin_settings,
        mcmc=setting("gev", "mcmc"),
        seed=SETTINGS["seed"],
        code=fingerprint("sample_gev"),
    script:
        "../../scripts/sample_gev.py"


use rule sample_gev as sample_calibrated_gev with:
    input:
        originals=[rules.split_fold.output.original],
        covariates=rules.read_covariates.output,
        bases=rules.fit_basis.output.bases[:1],
        calibrated=[rules.calibrate.output.ebf_calibrated],
    output:
        posteriors=[FITS / "{period}" / "{fold}" / "ebf_calibrated_L{L}_gev.nc"],
    log:
        LOGS / "sample_calibrated_gev" / "{period}_{fold}_L{L}.log",
