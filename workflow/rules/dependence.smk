rule estimate_coefficients:
    """Pairwise extremal coefficients, their smoothing, and alpha."""
    input:
        training=lambda wildcards: dependence_data()(wildcards)[0],
    output:
        coefficients=FITS / "{period}" / "{fold}" / "coefficients.nc",
    log:
        LOGS / "estimate_coefficients" / "{period}_{fold}.log",
    conda:
        CONDA_ENV
    threads: job_threads
    resources:
        **needs("pairs"),
    params:
        estimator=estimator_settings,
        max_exact_sites=setting("max_exact_sites"),
        code=fingerprint("estimate_coefficients"),
    script:
        "../../scripts/estimate_coefficients.py"


rule fit_basis:
    """L empirical basis functions, and L Gaussian kernel functions."""
    input:
        training=rules.split_fold.output.training,
        coefficients=rules.estimate_coefficients.output.coefficients,
    output:
        bases=per_method(FITS / "{period}" / "{fold}" / "{method}_L{L}_basis.nc"),
    log:
        LOGS / "fit_basis" / "{period}_{fold}_L{L}.log",
    conda:
        CONDA_ENV
    threads: job_threads
    resources:
        **needs("pairs"),
    params:
        pool_periods=setting("pool_periods"),
        starts=setting("starts"),
        seed=SETTINGS["seed"],
        code=fingerprint("fit_basis"),
    script:
        "../../scripts/fit_basis.py"


rule bootstrap_dependence:
    """Intervals for alpha, and for the change in dependence between periods."""
    input:
        data=dependence_data(fold="all"),
    output:
        intervals=WORK / "intervals.csv",
    log:
        LOGS / "bootstrap_dependence.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        seed=SETTINGS["seed"],
        estimator=estimator_settings,
        code=fingerprint("bootstrap_dependence"),
    script:
        "../../scripts/bootstrap_dependence.py"
