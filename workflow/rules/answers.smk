rule estimate_joint_risk:
    """The chance that many sites of a region are hit in one year."""
    input:
        **mapped_basis_files(),
        dataset=rules.read_data.output.dataset,
        regions=region_files,
    output:
        joint_risk=TABLES / "joint_risk.csv",
    log:
        LOGS / "estimate_joint_risk.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        map_L=setting("map_L"),
        regions=setting("regions"),
        return_periods=setting("return_periods"),
        seed=SETTINGS["seed"],
        code=fingerprint("estimate_joint_risk"),
    script:
        "../../scripts/estimate_joint_risk.py"


rule bootstrap_basis:
    """How stable the mapped functions are."""
    input:
        **mapped_basis_files(),
        ranks=dependence_data(fold="all"),
        coefficients=every(rules.estimate_coefficients.output.coefficients, fold="all"),
    output:
        stability=TABLES / "stability.csv",
    log:
        LOGS / "bootstrap_basis.log",
    conda:
        CONDA_ENV
    threads: job_threads
    resources:
        **needs("resampled pairs"),
    params:
        map_L=setting("map_L"),
        resamples=setting("resamples"),
        seed=SETTINGS["seed"],
        estimator=estimator_settings,
        max_exact_sites=setting("max_exact_sites"),
        code=fingerprint("bootstrap_basis"),
    script:
        "../../scripts/bootstrap_basis.py"


rule fit_all_data:
    """Filled gaps, predictions at further places, and loadings."""
    input:
        **mapped_basis_files(),
        dataset=rules.read_data.output.dataset,
        places=given_files("predict_at"),
        methods=unless("method", every(rules.write_tables.output.recommendation)),
    output:
        **{name: TABLES / f"{name}.csv" for name in FINAL_TABLES},
        convergence=WORK / "all_data_convergence.csv",
        fits=directory(ANALYSIS / "fits" / "_all_data"),
    log:
        LOGS / "fit_all_data.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("chains"),
    params:
        map_L=setting("map_L"),
        periods=setting("periods"),
        detrend=setting("detrend"),
        holdout=setting("holdout"),
        method=setting("method"),
        mcmc=setting("mcmc"),
        reading=reading_settings,
        seed=SETTINGS["seed"],
        code=fingerprint("fit_all_data"),
    script:
        "../../scripts/fit_all_data.py"
